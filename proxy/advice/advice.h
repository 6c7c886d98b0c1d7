#pragma once

#include "proxy/advice/warehouse.h"
#include "proxy/advice/workload.h"
#include "rewriter/advisor/advisor.h"
#include "rewriter/advisor/exposure.h"

namespace cleave {

constexpr const char* kConfigsLayout = "config";  // An `algorithm` that prices the config's layout.

struct AdviceRequest {
  std::filesystem::path workload;
  std::string database = "default";
  std::string budget;                  // A size, or a percentage of all columns' size.
  std::vector<std::string> sensitive;  // DB.TABLE.COLUMN, or * for the column.
  std::vector<std::string> pins;       // Names as in `sensitive`, each followed by =PLACE.
  std::string algorithm = "search";
  uint64_t seed = 1;
  int64_t least_rows = 100;
  std::optional<int> buckets;
  bool wants_curve = true;
  QpcWeights weights;
  ListedTables listed;
  bool strict = false;
};

struct AdvisedColumn {
  std::string name;
  Choice choice;
  double bytes;  // The column's size if it were at the private site.
  std::string reason;
};

struct AdvisedTable {
  std::vector<AdvisedColumn> columns;
  std::optional<bool> finish_on_hive;  // Copied from the config.
  Residency residency;                 // The config's, or else a `private_for` that pays.
  TableExposure exposure;
  std::vector<std::string> sums;
  double sum_bytes = 0;  // What those take at the public site.

  const TableName& name() const { return exposure.table->name; }
};

struct PricedStatement {
  WorkloadStatement statement;
  double seconds;          // Of one run.
  double seconds_at_home;  // With every column private.
};

struct Advice {
  std::string algorithm;
  double budget = 0;
  double private_bytes = 0;
  double total_bytes = 0;
  double seconds = 0;  // Of the workload.
  double seconds_at_home = 0;
  double bytes_saved_by_sums = 0;  // Of those that the public site sends for the workload.
  std::vector<AdvisedTable> tables;
  std::vector<PricedStatement> used;
  std::vector<WorkloadStatement> unused;
  std::vector<CurvePoint> curve;
  std::vector<std::string> warnings;
};

// Changes nothing. Throws Error.
Advice Advise(Warehouse& warehouse, const AdviceRequest& request);

}  // namespace cleave
