#pragma once

#include "proxy/migrate/plain_tables.h"

namespace cleave {

struct TableSample {
  // How `table_rows` is known. Unless they were counted, `rows` are just the table's first.
  enum class Count : uint8_t { kCounted, kFromStatistics, kLowerBound };

  int64_t table_rows = 0;
  Batch rows;  // About kSampledRows, or all.
  Count count = Count::kCounted;
};

// Draws random rows of a plain or a stored table, with only the columns at `positions`. With no
// positions it only counts. A brief look at a plain table runs no job, however large the table is.
TableSample DrawSample(Store& store, PlainTables& plain_tables, const TablePtr& table,
                       const std::vector<size_t>& positions, bool is_brief = false);

// Has the private site draw such a sample of a plain table, and send only what a ValueSample would
// keep of each column. None may be binary or complex. The vectors may differ in length.
std::vector<Vector> DrawDistinctValues(Store& store, PlainTables& plain_tables, const Table& table,
                                       int64_t table_rows, const std::vector<size_t>& positions);

}  // namespace cleave
