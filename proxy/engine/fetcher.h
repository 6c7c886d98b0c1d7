#pragma once

#include "crypto/keyring.h"
#include "proxy/duck/callbacks.h"
#include "proxy/engine/progress.h"
#include "proxy/sites/sites.h"

namespace cleave {

class DamageMarks;
class RowCheck;

// Whether a site writes a result to staging as Parquet, instead of sending its rows.
enum class Exporting : uint8_t { kAuto, kAlways, kNever };

// Runs one Fetch's sub-query, and makes its rows, still encrypted, readable by the query's DuckDB.
class Fetcher {
 public:
  struct Context {
    const Sites& sites;
    QuerySource* client;  // May be null if the plan reads no plain table.
    Exporting exporting;
    const duck::Database& database;
    duck::Callbacks& callbacks;
    std::stop_token stop;
    const crypto::Keyring& keyring;
    const DamageMarks* marks;  // Null if the rows are not to be checked.
    // Otherwise a stream starts when it is first read, and whether it ever is may tell of other
    // rows.
    bool starts_public_at_once;
  };

  // `table` is an unused name in the database. `is_wanted_early` streams the rows, so that the
  // first does not wait for the last. DuckDB plans as if a stream had `announced_rows`.
  Fetcher(CheckedSubquery subquery, std::string table, bool is_wanted_early, double announced_rows,
          Progress::Step& step, const Context& context);

  // Fills in a list of keys that the sub-query waits for.
  void Supply(const SentKeys& sent, const std::vector<Value>& keys) {
    subquery_ = subquery_.WithKeys(sent, keys);
  }
  // Whether Load has anything to do.
  bool needs_loading() const {
    return !streams_ || (context_.starts_public_at_once && source_ == Source::kPublic);
  }
  // May run on any thread.
  void Load();

  // The FROM item that reads the rows. Its columns have their SqlNames.
  const std::string& from() const { return from_; }
  // The FROM item that reads them merged with those of the public fragment's fetcher. `row_ids` are
  // the two columns that must agree.
  std::string MergedWith(Fetcher& away, const std::pair<Column, Column>& row_ids,
                         double announced_rows);
  Progress::Step& step() const { return step_; }

 private:
  struct StepInProgress;
  using Reading = std::shared_ptr<StepInProgress>;  // Shared by the streams of one result.

  Subquery ForSite() const { return {subquery_, step_.statement()}; }
  duck::Stream Open();
  std::vector<duck::ViewStream> OpenParts();
  // The site gets the part when its first rows are read.
  duck::Stream OpenInOrder(CheckedSubquery part, Reading reading);
  // Counts and checks the rows of `read` as they pass.
  duck::Stream Watched(duck::Stream stream, CheckedSubquery read, Reading reading);
  size_t PositionOf(const Column& output) const;
  void QueryCluster(const BatchSink& sink);
  bool LoadExport();
  // For one result of the sub-query, or of a part of it. May be null.
  std::unique_ptr<RowCheck> NewCheck(const CheckedSubquery& read) const;
  void Receive(const duck::Chunk& chunk, RowCheck* check);
  void CheckExport(size_t rows) const;

  const Context& context_;
  const Source source_;
  Site& site_;
  Progress::Step& step_;
  const double expected_rows_;
  const bool streams_;
  CheckedSubquery subquery_;
  std::vector<Field> fields_;
  std::string from_;
  std::unique_ptr<ExportedRows> exported_;
  duck::Stream started_;  // By Load, until it is read.
};

}  // namespace cleave
