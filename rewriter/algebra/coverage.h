#pragma once

#include "rewriter/algebra/plan.h"

namespace cleave {

// Which stored rows a sub-query reads, where the catalog alone can say: whole segments of one
// fragment, or whole buckets of one of its indexes. What the site sends can then be checked.
struct Coverage {
  // Whether the rows of that bucket are read.
  bool Takes(crypto::BucketId bucket) const;
  // Whether the outputs tell how many rows were read.
  bool is_counted() const { return !is_aggregated || count || lists_rows; }
  // The output that gives that column of the fragment as it is stored, if there is one.
  std::optional<ColumnId> OutputOf(size_t column) const;

  const FragmentScan* scan = nullptr;
  std::vector<const Segment*> segments;  // Of the scan's, those whose partitions pass the filters.
  // Columns of the fragment are numbered as in FragmentColumns.
  std::optional<size_t> bucket_column;  // Unset if the segments are read whole.
  Exprs bucket_tests;                   // Conditions on that column alone.
  std::map<ColumnId, size_t> stored;    // The outputs that are columns of the fragment.

  bool is_aggregated = false;
  std::optional<ColumnId> count;  // The output that has each group's number of rows.
  bool lists_rows = false;        // The output that stands for the row id has a list of them.
  std::optional<int64_t> limit;   // A result of this many rows may be cut short.
};

// Nothing if the site chooses rows by a join or by their clear values.
std::optional<Coverage> CoverageOf(const Plan& subquery);

// Whether the call is count(*).
bool CountsRows(const AggregateCall& call);

// The values that all of the segment's rows have in the scan's partition keys.
std::map<ColumnId, Value> PartitionValues(const FragmentScan& scan, const Segment& segment);

}  // namespace cleave
