#pragma once

#include "proxy/load/table_spec.h"

namespace cleave {

// The config's `tables`, and the one way from a table's name to its layout. Thread-safe, and cheap
// to copy.
class ListedTables {
 public:
  ListedTables() : ListedTables(std::vector<TableSpec>()) {}
  // The entries' names must differ.
  explicit ListedTables(std::vector<TableSpec> entries);

  // The table's own entry, or else that of the pattern that takes it, under the table's name. Null
  // if the table is to stay unsplit. Throws if two patterns take it. The result lives as long as
  // any copy of this.
  const TableSpec* Find(const TableName& name) const;
  // As they were written, in the config's order.
  const std::vector<TableSpec>& entries() const;

 private:
  struct Shared;

  std::shared_ptr<Shared> shared_;
};

// Like ParseTableName, but either part may have wildcards.
std::optional<TableName> ParseTablePattern(std::string_view text);
bool IsPattern(const TableName& name);
// A pattern takes nothing of Cleave's or Hive's own, and no name that the config could not spell.
bool TakesDatabase(const TableName& pattern, const std::string& database);
bool TakesTable(const TableName& pattern, const TableName& name);

}  // namespace cleave
