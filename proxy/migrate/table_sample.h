#pragma once

#include "proxy/migrate/plain_tables.h"

namespace cleave {

struct TableSample {
  int64_t table_rows = 0;
  Batch rows;  // About kSampledRows, or all.
};

// Draws random rows of a plain or a stored table, with only the columns at `positions`. With no
// positions it only counts.
TableSample DrawSample(Store& store, PlainTables& plain_tables, const TablePtr& table,
                       const std::vector<size_t>& positions);

}  // namespace cleave
