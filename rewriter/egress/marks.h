#pragma once

#include <set>

#include "rewriter/schema/table.h"

namespace cleave {

// A sensitive column. It goes by name, since its copies may outlast its table.
struct OriginColumn {
  TableName table;
  std::string column;  // Empty for the table's resident rows.

  auto operator<=>(const OriginColumn&) const = default;
  std::string ToString() const {
    return column.empty() ? "a private row of " + table.ToString()
                          : table.ToString() + "." + column;
  }
};
using Origins = std::set<OriginColumn>;

// What the contents of a table, or the rows of one write, owe to sensitive columns.
struct Marks {
  std::map<std::string, Origins> columns;  // By name. None of these sets is empty.
  Origins any_column;                      // From statements that could not be traced.
  Origins rows;                            // Those that chose the rows.

  bool operator==(const Marks&) const = default;
  bool empty() const { return columns.empty() && any_column.empty() && rows.empty(); }
  Origins Of(const std::string& column) const;
  Origins All() const;
  bool HasOrigin(const TableName& table) const;
  // A marked column that the table lacks was renamed unseen, so it may now be any.
  Marks FittedTo(const Table& table) const;

  void Add(const std::string& column, const Origins& origins);
  void Add(const Marks& other);
  // Gives the origins in one table another table's name. With no new name, it removes them.
  void ReplaceOrigin(const TableName& table, const std::optional<TableName>& renamed);
};

// For a statement of which only the sources are known.
Marks Untraced(const Origins& sources);

}  // namespace cleave
