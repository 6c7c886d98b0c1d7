#include "rewriter/egress/marks.h"

#include <algorithm>

namespace cleave {

Origins Marks::Of(const std::string& column) const {
  Origins origins = any_column;
  if (const auto found = columns.find(column); found != columns.end())
    origins.insert(found->second.begin(), found->second.end());
  return origins;
}

Origins Marks::All() const {
  Origins all = any_column;
  all.insert(rows.begin(), rows.end());
  for (const auto& [column, origins] : columns) all.insert(origins.begin(), origins.end());
  return all;
}

bool Marks::HasOrigin(const TableName& table) const {
  const Origins all = All();
  return std::any_of(all.begin(), all.end(),
                     [&](const OriginColumn& origin) { return origin.table == table; });
}

Marks Marks::FittedTo(const Table& table) const {
  Marks fitted = *this;
  for (const auto& [column, origins] : columns) {
    if (!table.PositionOf(column)) fitted.any_column.insert(origins.begin(), origins.end());
  }
  return fitted;
}

void Marks::Add(const std::string& column, const Origins& origins) {
  if (!origins.empty()) columns[column].insert(origins.begin(), origins.end());
}

void Marks::Add(const Marks& other) {
  for (const auto& [column, origins] : other.columns) Add(column, origins);
  any_column.insert(other.any_column.begin(), other.any_column.end());
  rows.insert(other.rows.begin(), other.rows.end());
}

void Marks::ReplaceOrigin(const TableName& table, const std::optional<TableName>& renamed) {
  const auto replaced = [&](const Origins& origins) {
    Origins kept;
    for (const OriginColumn& origin : origins) {
      if (origin.table != table) {
        kept.insert(origin);
      } else if (renamed) {
        kept.insert({*renamed, origin.column});
      }
    }
    return kept;
  };
  Marks after{.any_column = replaced(any_column), .rows = replaced(rows)};
  for (const auto& [column, origins] : columns) after.Add(column, replaced(origins));
  *this = std::move(after);
}

Marks Untraced(const Origins& sources) { return {.any_column = sources, .rows = sources}; }

}  // namespace cleave
