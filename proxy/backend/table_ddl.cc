#include "proxy/backend/table_ddl.h"

#include <fmt/format.h>

#include <algorithm>
#include <array>

#include "grammar/text.h"
#include "rewriter/emit/dialect.h"

namespace cleave {
namespace {

bool StandsBesideColumn(const Constraint& constraint) {
  return constraint.kind <= Constraint::Kind::kCheck && constraint.columns.size() == 1;
}

std::string ConstraintClause(const Constraint& constraint) {
  constexpr std::array kForms = {"NOT NULL",     "DEFAULT {1}",
                                 "CHECK ({1})",  "PRIMARY KEY ({0})",
                                 "UNIQUE ({0})", "FOREIGN KEY ({0}) REFERENCES {1}"};
  std::vector<std::string> columns;
  for (const std::string& name : constraint.columns) columns.push_back(HiveDialect().Name(name));
  return fmt::format("CONSTRAINT {} {} {} NOVALIDATE {}", HiveDialect().Name(constraint.name),
                     fmt::format(fmt::runtime(kForms.at(static_cast<size_t>(constraint.kind))),
                                 fmt::format("{}", fmt::join(columns, ", ")), constraint.sql),
                     constraint.is_enabled ? "ENABLE" : "DISABLE",
                     constraint.is_relied_on ? "RELY" : "NORELY");
}

std::string ColumnClause(const TableColumn& column, const std::vector<Constraint>& constraints,
                         const Quoter& quote) {
  std::string text = HiveDialect().Name(column.name) + " " +
                     ReplaceAll(column.type.ToString(Type::Names::kQuoted), ",`", ", `");
  for (const Constraint& each : constraints) {
    if (StandsBesideColumn(each) && each.columns[0] == column.name)
      text += " " + ConstraintClause(each);
  }
  return column.comment.empty() ? text : text + " COMMENT " + quote(column.comment);
}

std::string ColumnList(const Table& table, bool keys, const std::vector<Constraint>& constraints,
                       const Quoter& quote) {
  std::vector<std::string> lines;
  for (const TableColumn& column : OnlyColumns(table, keys))
    lines.push_back("\n  " + ColumnClause(column, constraints, quote));
  for (const Constraint& each : constraints) {
    if (!keys && !StandsBesideColumn(each)) lines.push_back("\n  " + ConstraintClause(each));
  }
  return fmt::format("{})", fmt::join(lines, ", "));
}

}  // namespace

std::string WithEscapes(std::string_view text, std::string_view special) {
  constexpr std::string_view kControls = "\b\t\n\f\r";
  std::string escaped;
  for (const char c : text) {
    const size_t control = kControls.find(c);
    if (control != std::string_view::npos || c == '\\' || special.find(c) != std::string_view::npos)
      escaped += '\\';
    escaped += control == std::string_view::npos ? c : "btnfr"[control];
  }
  return escaped;
}

std::vector<TableColumn> OnlyColumns(const Table& table, bool keys) {
  std::vector<TableColumn> columns = table.columns;
  std::erase_if(columns, [&](const TableColumn& column) { return column.partition_key != keys; });
  return columns;
}

std::string QuotedAsShown(const std::string& text) { return "'" + WithEscapes(text, "';") + "'"; }

std::string QuotedToRun(const std::string& text) { return HiveDialect().Literal(text, kString); }

std::string CreateStatement(const Table& table, const TableDdl& ddl, const Quoter& quote) {
  const auto& [kind, definition, properties] = ddl;
  std::string text =
      fmt::format("CREATE {}TABLE {}({}", kind, HiveDialect().QualifiedName(table.name),
                  ColumnList(table, /*keys=*/false, definition.constraints, quote));
  if (properties.contains("comment")) text += "\nCOMMENT " + quote(properties.at("comment"));
  if (!OnlyColumns(table, /*keys=*/true).empty())
    text += "\nPARTITIONED BY ( " + ColumnList(table, /*keys=*/true, definition.constraints, quote);
  for (const std::string& clause : {definition.bucketing, definition.storage}) {
    if (!clause.empty()) text += "\n" + clause;
  }
  if (!definition.location.empty()) text += "\nLOCATION\n  " + quote(definition.location);
  static const std::set<std::string> kShownOtherwise = {"EXTERNAL", "comment", "numFiles",
                                                        "numFilesErasureCoded", "totalSize"};
  std::vector<std::string> lines;
  for (const auto& [key, value] : properties) {
    if (!kShownOtherwise.contains(key))
      lines.push_back(fmt::format("\n  {}={}", quote(key), quote(value)));
  }
  return lines.empty() ? text : fmt::format("{}\nTBLPROPERTIES ({})", text, fmt::join(lines, ", "));
}

std::string StatementToAdd(const Table& table, const Constraint& constraint, const Quoter& quote) {
  const std::string start = "ALTER TABLE " + HiveDialect().QualifiedName(table.name);
  const auto position =
      StandsBesideColumn(constraint) && constraint.kind != Constraint::Kind::kCheck
          ? table.PositionOf(constraint.columns[0])
          : std::nullopt;
  if (!position) return start + " ADD " + ConstraintClause(constraint);
  return fmt::format("{} CHANGE COLUMN {} {}", start, HiveDialect().Name(constraint.columns[0]),
                     ColumnClause(table.columns[*position], {constraint}, quote));
}

TableDdl DdlToCopy(const Table& table, std::vector<Constraint>& later) {
  TableDdl ddl{.definition = DefinitionOf(table), .properties = StatedProperties(table)};
  // Hive itself makes the others external, and only so can they have enabled constraints.
  if (IsSet(ddl.properties, "EXTERNAL") && !IsSet(ddl.properties, "TRANSLATED_TO_EXTERNAL"))
    ddl.kind = "EXTERNAL ";
  for (const char* key : {"TRANSLATED_TO_EXTERNAL", "transient_lastDdlTime", "last_modified_by",
                          "last_modified_time"})
    ddl.properties.erase(key);
  ddl.definition.location.clear();
  if (ddl.definition.storage.empty()) ddl.definition.storage = "STORED AS ORC";
  std::set<std::string> taken;
  std::erase_if(ddl.definition.constraints, [&](const Constraint& each) {
    // A foreign key's parent may be split or gone, which must not stop the table.
    const bool fits = each.kind != Constraint::Kind::kForeignKey &&
                      (!StandsBesideColumn(each) || taken.insert(each.columns[0]).second);
    if (!fits) later.push_back(each);
    return !fits;
  });
  return ddl;
}

}  // namespace cleave
