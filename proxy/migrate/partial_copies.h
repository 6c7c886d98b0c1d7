#pragma once

#include <chrono>

#include "proxy/migrate/plain_tables.h"

// A move commits the segments that it has written as a partial copy, so that another run can go on
// from there.
namespace cleave {

// Gathers a move's segments as they reach the sites, and commits them now and then. The caller
// holds the lock of the PartialCopyName.
class SegmentKeeper {
 public:
  explicit SegmentKeeper(Store& store) : store_(store) {}

  // A SegmentSink. The table's own segments are those of an earlier partial copy.
  void Add(const Table& table, const Segment& delivered);

 private:
  Store& store_;
  std::vector<Segment> segments_;
  size_t unsaved_segments_ = 0;
  int64_t unsaved_rows_ = 0;
  std::optional<std::chrono::steady_clock::time_point> saved_at_;
};

// The new generation of `source`, with the segments of its partial copy. Nothing if it has no
// partial copy, or if the move would now make other columns, keys or domains.
std::optional<Table> ResumedGeneration(Store& store, const Table& source,
                                       const std::vector<ColumnSpec>& specs,
                                       const Residency& residency);

// The entries that make garbage of a table's partial copy: one, or none if it has no partial copy.
std::vector<Entry> WithoutPartialCopy(const Snapshot& snapshot, const TableName& name);
// For the commands that hold the lock for upkeep. The first spares a partial copy that `apply`
// would use.
void DiscardUselessPartialCopy(Store& store, PlainTables& plain_tables, const TableName& name,
                               const Report& report);
void DiscardAllPartialCopies(Store& store, const Report& report);

}  // namespace cleave
