#pragma once

#include "proxy/migrate/moves.h"
#include "proxy/migrate/table_sample.h"

namespace cleave {

// The share of a table's rows that a Residency would put in each place.
std::map<Home, double> EstimateHomes(Store& store, PlainTables& plain_tables, const TablePtr& table,
                                     const Residency& residency, bool is_brief);

// For `plan`: which rows the move keeps at home, and how many change sides.
std::vector<std::string> DescribeRowsAtHome(Store& store, const Move& move,
                                            const std::map<Home, double>& shares, int64_t rows);

}  // namespace cleave
