#include "proxy/migrate/recorded_constraints.h"

#include <fmt/core.h>

#include <algorithm>

#include "grammar/text.h"
#include "rewriter/emit/dialect.h"

namespace cleave {
namespace {

using ConstraintKind = Constraint::Kind;

std::optional<ConstraintKind> KindUnder(const std::string& heading) {
  static const std::map<std::string, ConstraintKind> kKinds = {
      {"# Not Null Constraints", ConstraintKind::kNotNull},
      {"# Default Constraints", ConstraintKind::kDefault},
      {"# Check Constraints", ConstraintKind::kCheck},
      {"# Primary Key", ConstraintKind::kPrimaryKey},
      {"# Unique Constraints", ConstraintKind::kUnique},
      {"# Foreign Keys", ConstraintKind::kForeignKey}};
  return kKinds.contains(heading) ? std::optional(kKinds.at(heading)) : std::nullopt;
}

std::string AfterLabel(std::string_view cell) { return std::string(CutAt(cell, ':')); }

// Hive passes its answer through a file of lines and tabs, and so cuts a condition at each.
std::string CellsFrom(const Row& row, size_t first) {
  std::string text;
  for (size_t i = first; i < row.size() && !IsNull(row[i]); ++i)
    text += (i > first ? "\t" : "") + AsBytes(row[i]);
  return text;
}

// `parent` is database.table.column.
void AddReference(std::string_view parent, Constraint& key) {
  std::string_view rest = CutAt(parent, '.');
  const std::string column = HiveDialect().Name(std::string(CutAt(rest, '.')));
  key.sql = key.sql.empty()
                ? fmt::format("{} ({})",
                              HiveDialect().QualifiedName({std::string(parent), std::string(rest)}),
                              column)
                : fmt::format("{}, {})", key.sql.substr(0, key.sql.size() - 1), column);
}

void ReadPart(const Row& row, Constraint& constraint) {
  const std::string first = CellAt(row, 0);
  const bool has_sql =
      constraint.kind == ConstraintKind::kDefault || constraint.kind == ConstraintKind::kCheck;
  if (first.starts_with("Parent Column Name:")) {
    AddReference(AfterLabel(first), constraint);
    constraint.columns.push_back(AfterLabel(CellAt(row, 1)));
  } else if (first == "Column Name:") {
    constraint.columns.push_back(CellAt(row, 1));
  } else if (first.starts_with("Column Name:")) {
    if (constraint.kind != ConstraintKind::kCheck || AfterLabel(first) != "null")
      constraint.columns.push_back(AfterLabel(first));
    if (has_sql) constraint.sql = AfterLabel(CellsFrom(row, 1));
  } else if (has_sql) {
    constraint.sql += "\n" + CellsFrom(row, 0);
  }
}

void ReadEnforcement(std::string_view alterations, Constraint& constraint) {
  // Hive leaves out the name of a DEFAULT.
  const bool is_default =
      constraint.kind == ConstraintKind::kDefault && !constraint.columns.empty();
  const std::string column = is_default ? HiveDialect().Name(constraint.columns[0]) : "";
  for (size_t end = 0; (end = alterations.find("RELY;")) != std::string_view::npos;) {
    const std::string_view statement = alterations.substr(0, end);
    alterations.remove_prefix(end + 1);
    const auto has = [&](const std::string& text) {
      return statement.find(text) != std::string_view::npos;
    };
    if (is_default ? !has("CHANGE COLUMN " + column) || !has(" DEFAULT ")
                   : !has("CONSTRAINT " + HiveDialect().Name(constraint.name)))
      continue;
    constraint.is_enabled = !statement.ends_with("DISABLE NOVALIDATE ");
    return;
  }
  constraint.is_enabled = is_default;
  constraint.is_relied_on = false;
}

}  // namespace

std::string CellAt(const Row& row, size_t at) {
  return IsNull(row.at(at)) ? "" : std::string(Trim(AsBytes(row[at])));
}

std::vector<Constraint> ReadConstraints(const std::vector<Row>& described,
                                        std::string_view alterations) {
  std::vector<Constraint> constraints;
  std::optional<ConstraintKind> kind;
  bool is_open = false;  // Whether the rows are still those of the last constraint.
  for (const Row& row : described) {
    const std::string first = CellAt(row, 0);
    if (first.starts_with("# ")) {
      kind = KindUnder(first);
      is_open = false;
    } else if (kind && first == "Constraint Name:") {
      constraints.push_back({.kind = *kind, .name = CellAt(row, 1)});
      is_open = true;
    } else if (is_open) {
      ReadPart(row, constraints.back());
    }
  }
  for (Constraint& constraint : constraints) {
    constraint.sql = std::string(Trim(constraint.sql));
    ReadEnforcement(alterations, constraint);
  }
  return constraints;
}

}  // namespace cleave
