#pragma once

#include "rewriter/schema/table.h"

// The rows on each side of a table, and what the provider can tell from those that it lacks.
namespace cleave {

using RowsBySide = std::map<Home, int64_t>;

RowsBySide SidesOf(const Table& table);
// A line for each side that the table's Residency gives it. None if that is empty.
std::vector<std::string> DescribeSides(const Table& table, const RowsBySide& rows);

}  // namespace cleave
