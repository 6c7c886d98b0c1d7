#pragma once

#include "proxy/load/table_spec.h"
#include "proxy/sites/sites.h"

// The config's `sums`, fitted to a table (docs/sums.md).
namespace cleave {

// Gives each of the entry's sums to the spec of the first encrypted column that it reads. Throws if
// one cannot be stored, unless the entry is a pattern's.
void PlaceSums(const TableSpec& spec, const Table& table, std::vector<ColumnSpec>& specs);

// Why the table cannot have that item of the entry's `sums`. Nothing if it can.
std::optional<std::string> WhyNotSummed(const SumSpec& sum, const TableSpec& spec,
                                        const Table& table);
// A stored sum as the config would have it: a column by its bare name.
std::string ConfigTextOf(const std::string& sql, const Table& table);

// Types the sums for a new generation. Throws if a change of a column has spoiled one.
std::vector<StoredSum> TypedSums(const std::vector<std::string>& sums, const Table& table);

// In words, each sum that is stored and not wanted, or wanted and not stored.
std::vector<std::string> SumDifferences(const Table& table, const std::vector<ColumnSpec>& specs);

// Whether the private cluster can compute each of them exactly.
bool CanSumInCluster(const Sites& sites, const Table& table, const std::vector<ColumnSpec>& specs);

// The sum that reads the column, if there is one.
std::optional<std::string> SumThatReads(const Table& table, size_t position);

}  // namespace cleave
