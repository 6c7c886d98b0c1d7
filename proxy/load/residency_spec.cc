#include "proxy/load/residency_spec.h"

#include <fmt/core.h>

#include <algorithm>

#include "grammar/error.h"
#include "grammar/names.h"
#include "rewriter/binder/row_expression.h"
#include "rewriter/types/suggest.h"

namespace cleave {
namespace {

// The stored text if that means the same, so that a change of spacing moves no rows.
std::string PrivateRowsFor(const TableSpec& spec, const Table& table) {
  const std::string& sql = spec.residency.private_rows;
  const std::string& stored = table.residency.private_rows;
  try {
    const ExprPtr condition = BindPrivateRows(sql, table).expr;
    return !stored.empty() && Equal(*condition, *BindPrivateRows(stored, table).expr) ? stored
                                                                                      : sql;
  } catch (const Error& error) {
    throw Error(fmt::format("{}: `private_rows` of {} must be a condition on its columns. {}\nIt "
                            "is read as: SELECT ({})",
                            spec.location, spec.name.ToString(), error.what(), sql),
                "42000");
  }
}

// Empty if the entry is a pattern's, and this table lacks the column.
std::string AgeColumnFor(const TableSpec& spec, const Table& table,
                         const std::vector<ColumnSpec>& specs) {
  const std::string& wanted = spec.residency.age_column;
  std::vector<std::string> names;
  for (const TableColumn& column : table.columns) {
    names.push_back(FoldName(column.name));
    if (names.back() != wanted) continue;
    const bool is_clear_key =
        column.partition_key && specs[names.size() - 1].placement == Placement::kPublic;
    if (column.type.is_datetime() || (column.type.is_text() && is_clear_key)) return column.name;
    throw Error(fmt::format("{}: `private_for` takes a DATE, a TIMESTAMP, or a public partition "
                            "key with texts such as "
                            "2024-01-31. `{}` of {} is none of those. Choose another column.",
                            spec.location, wanted, spec.name.ToString()),
                "42000");
  }
  if (spec.pattern) return "";
  throw Error(fmt::format("{}: table {} has no column `{}`. {}", spec.location,
                          spec.name.ToString(), wanted, Suggest(wanted, names)),
              "42000");
}

}  // namespace

Residency ResidencyFor(const TableSpec& spec, const Table& table) {
  if (spec.residency.empty()) return {};
  const std::vector<ColumnSpec> specs = SpecsFor(spec, table);
  Residency residency;
  if (!spec.residency.private_rows.empty()) residency.private_rows = PrivateRowsFor(spec, table);
  if (!spec.residency.age_column.empty()) residency.age_column = AgeColumnFor(spec, table, specs);
  if (!residency.age_column.empty()) residency.days = spec.residency.days;
  return HasPublicFragment(specs) ? residency : Residency();
}

std::vector<std::string> ResidencyDifferences(const Residency& stored, const Residency& wanted) {
  std::vector<std::string> differences;
  if (stored.private_rows != wanted.private_rows)
    differences.push_back(stored.private_rows.empty()
                              ? "no rows are kept private"
                              : "the private rows are those where " + stored.private_rows);
  if (stored.age_column != wanted.age_column || stored.days < wanted.days)
    differences.push_back(
        stored.age_column.empty()
            ? "rows leave whatever their age"
            : fmt::format("rows stay until {} is {} days old", stored.age_column, stored.days));
  return differences;
}

bool KeepsLessAtHome(const Residency& stored, const Residency& wanted) {
  return (!wanted.private_rows.empty() && stored.private_rows != wanted.private_rows) ||
         (!wanted.age_column.empty() &&
          (stored.age_column != wanted.age_column || stored.days < wanted.days));
}

}  // namespace cleave
