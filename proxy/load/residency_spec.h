#pragma once

#include "proxy/load/table_spec.h"

// The config's `private_rows` and `private_for`, matched to a table's real columns.
namespace cleave {

// Empty if no column goes to the public site. Throws if it does not fit the table.
Residency ResidencyFor(const TableSpec& spec, const Table& table);

// In words, each way in which rows are stored where `wanted` would not have them. Rows that have
// only come of age do not count, so nor does a smaller number of days.
std::vector<std::string> ResidencyDifferences(const Residency& stored, const Residency& wanted);

// Whether `stored` might send the public site a new row that `wanted` keeps at home.
bool KeepsLessAtHome(const Residency& stored, const Residency& wanted);

}  // namespace cleave
