// ANALYZE, TOUCH, COMPACT and CONCATENATE. None changes a row.

#include "proxy/backend/table_properties.h"
#include "proxy/load/edits.h"
#include "proxy/statements/writes/write_job.h"

namespace cleave {

// Cleave gathers its own statistics as it loads, so only the names are checked.
int64_t Run(WriteJob& job, const ast::Analyze& analyze) {
  job.snapshot = job.store.Lease();
  const TablePtr table = job.Stored(job.target);
  PartitionSpec(*table, analyze.partition).fixed();
  for (const std::string& column : analyze.columns) PositionIn(*table, column);
  return 0;
}

int64_t Run(WriteJob& job, const ast::Touch& touch) {
  const TablePtr table = job.LockTable();
  RequirePartition(job.store, table, touch.partition, job.stop);
  if (!touch.partition.empty()) return 0;  // Cleave keeps no time for a partition.
  Table touched = *table;
  OutdateOriginal(touched);
  StampDdlTime(touched);
  job.Stage(std::move(touched));
  return 0;
}

int64_t Run(WriteJob& job, const ast::Compact& compact) {
  const TablePtr table = job.LockTable();
  RequirePartition(job.store, table, compact.partition, job.stop);
  MergeSegments(job.store, table, compact.partition, job.reporter(), job.stop);
  return 0;
}

}  // namespace cleave
