#pragma once

#include "grammar/error.h"
#include "rewriter/schema/table.h"
#include "rewriter/types/batch.h"

// The sizes that keep a load, and whatever later reads its rows, within limits.memory.
namespace cleave {

// A batch ends at whichever comes first.
constexpr size_t kLoadBatchRows = 2048;
constexpr size_t kLoadBatchBytes = size_t{2} << 20;

struct LoadLimits {
  explicit LoadLimits(size_t query_memory);

  // Throws if a query could not read a table with that many columns.
  void RequireFewEnoughColumns(size_t columns) const;
  // Whether the segment is far below the size at which a load would have closed it.
  bool IsSmall(const Table& table, const Segment& stored) const;

  size_t most_columns;
  // These are in bytes, as BytesIn counts them.
  size_t row;
  size_t row_group;  // Of a Parquet file, which a site reads at once.
  size_t segment;
  size_t sorted;   // What the shuffle sorts at once.
  size_t spooled;  // What a spool holds in memory before it uses its file.

  // The threads that share a step.
  size_t sorters;
  size_t encoders;  // Of each fragment.
};

// For a row of over `most` bytes.
Error RowTooLarge(size_t most);

// BytesIn of each row.
std::vector<size_t> BytesByRow(const Batch& batch);
// An estimate of a stored segment's size in memory.
size_t BytesIn(const Table& table, const Segment& segment);

// Gives the rows again, in batches of a load's size.
void CutIntoBatches(Batch batch, const BatchSink& sink);

}  // namespace cleave
