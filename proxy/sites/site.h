#pragma once

#include <filesystem>
#include <memory>
#include <set>
#include <stop_token>
#include <string>
#include <vector>

#include "proxy/duck/callbacks.h"
#include "proxy/sites/exported_rows.h"
#include "proxy/sites/row_tally.h"
#include "rewriter/algebra/hive_release.h"
#include "rewriter/cost/cost_model.h"
#include "rewriter/schema/table.h"

namespace cleave {

inline Side SideOf(Source source) {
  return source == Source::kPublic ? Side::kPublic : Side::kPrivate;
}

struct Subquery {
  CheckedSubquery checked;
  std::string cause;  // The id of the client's statement, if there is one.
};

// The most segments in one statement that adds or drops them. Glue takes no more partitions at
// once, and Hive 4's metastore overflows Derby's stack at some hundreds.
constexpr size_t kMostPartitionsAtOnce = 100;

// A way in which a site works, but not as well as it might.
struct Shortcoming {
  std::string detail;
  std::string remedy;
};

// A place that stores fragments and runs sub-queries over them. It takes no SQL text: it writes
// its own, from plans that have passed the egress check. Thread-safe; failures throw Error.
class Site {
 public:
  explicit Site(Side side) : side_(side) {}
  virtual ~Site() = default;

  Side side() const { return side_; }
  // May have to ask the site what it is.
  virtual const Dialect& dialect() = 0;
  // Without asking, so it may be wrong of a site that has not been reached yet.
  virtual const Dialect& presumed_dialect() { return dialect(); }
  // As in ServerDialect. May have to ask too.
  virtual const HiveRelease& release() { return HiveRelease::Current(); }
  // Dialect::Supports.
  bool Supports(const Expr& expr);
  virtual Weights weights() const = 0;
  // What it is, such as "Apache Hive 4.0.1". Asks anew each time, and throws if it is not there.
  virtual std::string Probe() = 0;
  // The versions of its product that Cleave is tested with, as the start of Probe's answer.
  virtual std::string_view tested_product() = 0;

  // Whether a stream costs it nothing while it waits, so that any sub-query may as well be one.
  virtual bool is_in_process() const = 0;
  // Blocks until every row has gone to `sink`.
  void Query(const Subquery& subquery, const std::stop_token& stop, const BatchSink& sink) {
    QuerySql(SqlFor(subquery), stop, sink);
  }
  // The rows, as fast as they are read. The stream must not outlive the site.
  duck::Stream Open(const Subquery& subquery, const std::stop_token& stop) {
    return OpenSql(SqlFor(subquery), stop);
  }
  // Whether it has OpenInOrder.
  virtual bool reads_in_order() const { return false; }
  // Like Open, for a part of a plain scan. The rows come as they are stored, and whichever thread
  // reads them does the site's work, so they are still in its cache.
  duck::Stream OpenInOrder(const Subquery& part, const std::stop_token& stop) {
    return OpenSqlInOrder(SqlFor(part), stop);
  }
  // Null if the site cannot write the result where Cleave reads it.
  std::unique_ptr<ExportedRows> Export(const Subquery& subquery, const std::stop_token& stop) {
    return ExportSql(SqlFor(subquery, /*named=*/true), stop);
  }
  // Tries the ways in which files pass to and from the site.
  virtual std::optional<Shortcoming> TryStaging() { return std::nullopt; }
  // Drops a fragment of one segment. Throws if the site has kept its rows.
  virtual void DropAndProve(const TableName& fragment, const std::vector<Field>& /*fields*/,
                            const std::string& /*segment*/) {
    DropFragment(fragment);
  }

  // Does nothing if the fragment exists.
  virtual void CreateFragment(const TableName& fragment, const std::vector<Field>& fields) = 0;
  virtual bool takes_files() const { return true; }  // Or else it takes rows, by InsertRows.
  // Where to write the Parquet file of a segment. Nothing if the site takes rows instead.
  virtual std::optional<std::filesystem::path> DraftOf(const std::string& segment) = 0;
  // Stores the file that was written to DraftOf(segment).
  virtual void AddSegment(const TableName& fragment, const std::string& segment,
                          const std::filesystem::path& file) = 0;
  // Whether AddBundle is much faster than adding many small segments one by one.
  virtual bool takes_bundles() { return false; }
  // Stores the file that was written to DraftOf the first segment. It has the rows of all of them,
  // and its last field is kSegmentColumn.
  virtual void AddBundle(const TableName& fragment, const std::vector<Field>& fields,
                         const std::vector<std::string>& segments,
                         const std::filesystem::path& file);
  virtual void InsertRows(const TableName& fragment, const std::string& segment, const Batch& rows);
  // The names in Cleave's database at the site, whoever put them there.
  virtual std::vector<std::string> Fragments() = 0;
  // Leaves out those that are `known`. It waits for no query.
  virtual std::vector<std::string> Segments(const TableName& fragment,
                                            const std::set<std::string>& known) = 0;
  // Reads all segments in one query. Gives the rows whose first field is `least` or more, each with
  // its segment's name as a last column.
  virtual void ReadNumbered(const TableName& fragment, const std::vector<Field>& fields,
                            int64_t least, const BatchSink& sink) = 0;

  // Counts the rows of those segments at the site. A count `in_background` must not make a client's
  // query fail.
  virtual RowTallies Tally(const TableName& fragment, const std::vector<std::string>& segments,
                           bool in_background, const std::stop_token& stop) = 0;

  // Each does nothing if what it drops is not there.
  virtual void DropDraft(const std::string& segment) = 0;
  virtual void DropSegments(const TableName& fragment,
                            const std::vector<std::string>& segments) = 0;
  virtual void DropFragment(const TableName& fragment) = 0;

 protected:
  std::string DraftName(const std::string& segment) const;
  // The query of ReadNumbered. `from` and `segment` are SQL.
  static SqlQuery NumberedRows(std::string_view from, const std::vector<Field>& fields,
                               std::string_view segment, int64_t least);
  SqlQuery SqlFor(const Subquery& subquery, bool named = false);

 private:
  virtual void QuerySql(const SqlQuery& query, const std::stop_token& stop,
                        const BatchSink& sink) = 0;
  virtual duck::Stream OpenSql(const SqlQuery& query, const std::stop_token& stop) = 0;
  virtual duck::Stream OpenSqlInOrder(const SqlQuery& query, const std::stop_token& stop);
  virtual std::unique_ptr<ExportedRows> ExportSql(const SqlQuery&, const std::stop_token&) {
    return nullptr;
  }

  Side side_;
};

}  // namespace cleave
