#pragma once

#include "proxy/catalog/snapshot.h"
#include "rewriter/schema/bucket_census.h"

// What the config says about tables, and how that is matched to a table's real columns.
namespace cleave {

struct ColumnSpec {
  std::string name;      // In a TableSpec, it may have wildcards.
  std::string location;  // file:line
  Placement placement = Placement::kPrivate;
  std::optional<crypto::IndexKind> index;
  std::optional<int> buckets;
  std::string domain;
  std::string group;
  int order = 0;          // Its place in `order_by`, from 1.
  int least_version = 0;  // A version of the domain older than this is not reused.
  int64_t merged_to = 0;  // The table's `least_rows`, if `strict` merges this column's buckets.
  // What placed a column that the config does not name, in words: the default, or a pattern.
  std::string placed_by;
  std::vector<std::string> sums;  // As in TableColumn. A TableSpec has its own list instead.
};

struct SumSpec {
  std::string text;  // A column's name, or an expression.
  std::string location;
};

struct TableSpec {
  TableName name;
  std::string location;
  Placement otherwise = Placement::kPrivate;
  std::vector<ColumnSpec> columns;
  std::vector<std::string> order_by;
  // If not set, queries finish there when the private site may filter rows or mask columns.
  std::optional<bool> finish_on_hive;
  // The clear columns that a write may fill from sensitive ones.
  std::vector<std::string> fill_from_sensitive;
  BucketFloor floor{};
  Residency residency;  // As it was written. ResidencyFor fits it to a table.
  std::vector<SumSpec> sums;

  bool is_unsplit = false;  // The entry only keeps patterns from taking its tables.
  // The pattern that took the table. Such an entry may name columns that the table lacks.
  std::optional<TableName> pattern;

  bool Names(const std::string& column) const;
  // The entry that names the table's column, or else the pattern that matches it. Null if it goes
  // by the default. Throws if two patterns that match it disagree.
  const ColumnSpec* EntryFor(const Table& table, const std::string& column) const;
};

// One spec for each of the table's columns. Throws if the config names a column that is not
// there, so that a misspelt one never falls through to the default.
std::vector<ColumnSpec> SpecsFor(const TableSpec& spec, const Table& table);

// The specs that would give a stored table its current layout again.
std::vector<ColumnSpec> SpecsAsStored(const Table& table);

// A new generation of the table with no rows and, as yet, no indexes. Throws if it cannot be
// stored.
Table NewGeneration(const Table& source, const std::vector<ColumnSpec>& specs,
                    const Residency& residency, const crypto::Keyring& keyring);
std::string NewGenerationName();
bool HasPublicFragment(const std::vector<ColumnSpec>& specs);

// Whether the stored column has rows in buckets that are not merged as far as the spec asks.
bool NeedsMerging(const Table& table, size_t position, const ColumnSpec& spec);
// In words, each way in which a stored table is not as configured.
std::vector<std::string> Differences(const Table& table, const std::vector<ColumnSpec>& specs,
                                     const Residency& residency);
std::vector<std::string> Differences(const Table& table, const TableSpec& spec);

// The version of a domain whose buckets were too fine for the column, which got its own instead.
constexpr int kUnsharedVersion = 0;

// The name of a column's domain: the one in the config, or else one of its own.
std::string DomainName(const Table& table, const ColumnSpec& spec);
// Empty for a column that has a domain to itself.
std::string SharedDomainOf(const TableColumn& column);
// Zero if no table has the domain.
int NewestVersion(const Snapshot& snapshot, const std::string& domain);
// The newest index of the configured domain if this table, or one with rows, has it. Throws if the
// column cannot share it.
std::shared_ptr<const crypto::BucketIndex> FindDomain(const Snapshot& snapshot, const Table& table,
                                                      const ColumnSpec& spec, Type type);

// Hive's rule for the names of databases and tables.
std::optional<TableName> ParseTableName(std::string_view text);
bool IsPlainName(std::string_view name);

// In the config's patterns, * stands for any text, and is the only wildcard.
inline bool HasWildcard(std::string_view name) { return name.find('*') != std::string_view::npos; }
bool MatchesWildcards(std::string_view pattern, std::string_view name);

}  // namespace cleave
