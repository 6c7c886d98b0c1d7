#pragma once

#include <mutex>

#include "proxy/duck/database.h"
#include "proxy/sites/site_log.h"

namespace cleave {

// A folder of the same Parquet segments that a Hive would hold, queried by DuckDB in this process.
// It keeps no other state, so any number of processes may open it.
class EmbeddedSite : public Site {
 public:
  EmbeddedSite(Side side, const SiteConfig& config, const std::filesystem::path& scratch);

  const Dialect& dialect() override;
  Weights weights() const override { return Weights::OfEmbeddedSite(); }
  std::string Probe() override;
  std::string_view tested_product() override { return "embedded DuckDB v1.5."; }
  bool is_in_process() const override { return true; }
  bool reads_in_order() const override { return true; }
  void CreateFragment(const TableName& fragment, const std::vector<Field>& fields) override;
  std::optional<std::filesystem::path> DraftOf(const std::string& segment) override;
  void AddSegment(const TableName& fragment, const std::string& segment,
                  const std::filesystem::path& file) override;
  std::vector<std::string> Fragments() override;
  std::vector<std::string> Segments(const TableName& fragment,
                                    const std::set<std::string>& known) override;
  void ReadNumbered(const TableName& fragment, const std::vector<Field>& fields, int64_t least,
                    const BatchSink& sink) override;
  RowTallies Tally(const TableName& fragment, const std::vector<std::string>& segments,
                   bool in_background, const std::stop_token& stop) override;
  void DropDraft(const std::string& segment) override;
  void DropSegments(const TableName& fragment, const std::vector<std::string>& segments) override;
  void DropFragment(const TableName& fragment) override;

 private:
  // DuckDB's number of threads is a setting of the whole database.
  struct Instance {
    bool is_serial;  // It has no threads of its own, and so keeps the order of the rows.
    std::shared_ptr<const duck::Database> database;
    size_t limit = 0;  // Of the database's memory, just now.
  };

  void QuerySql(const SqlQuery& query, const std::stop_token& stop, const BatchSink& sink) override;
  duck::Stream OpenSql(const SqlQuery& query, const std::stop_token& stop) override;
  duck::Stream OpenSqlInOrder(const SqlQuery& query, const std::stop_token& stop) override;

  duck::Stream OpenIn(Instance& instance, const SqlQuery& query, const std::stop_token& stop);
  template <typename Step>
  auto AtSite(Step step) const;
  std::shared_ptr<const duck::Database> NewDatabase(bool is_serial) const;
  std::shared_ptr<const duck::Database> SoundDatabase(Instance& instance);
  std::filesystem::path FolderOf(const TableName& fragment, const std::string& segment) const;
  // The SQL that reads those of the segments that are there, with a column `filename`.
  std::optional<std::string> FilesOf(const TableName& fragment,
                                     const std::vector<std::string>& segments) const;

  std::filesystem::path folder_;
  std::filesystem::path scratch_;
  size_t memory_;
  size_t value_bytes_;
  SiteLog log_;
  std::mutex mutex_;
  Instance parallel_{.is_serial = false};
  Instance serial_{.is_serial = true};
};

}  // namespace cleave
