#pragma once

#include "proxy/migrate/plain_tables.h"

namespace cleave {

// A command that samples more tables than this is brief with each.
constexpr size_t kManyTables = 20;

// Hears that `done` of `all` tables have been through a step, such as "Sampling".
using TableCounter = std::function<void(std::string_view step, size_t done, size_t all)>;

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

}  // namespace cleave
