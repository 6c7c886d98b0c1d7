#include "tests/unit/grammar/print_ast.h"

#include <fmt/format.h>

#include <array>

#include "grammar/text.h"

namespace cleave {
namespace {

std::string At(ast::Position position) {
  return fmt::format("@{}:{}", position.line, position.column);
}

std::string Flag(bool is_set, const char* name) { return is_set ? fmt::format(" {}", name) : ""; }

std::string Print(const ast::TableName& name) {
  return fmt::format("{}{}{}{}", name.database, name.database.empty() ? "" : ".", name.table,
                     At(name.position));
}

std::string Print(const ast::Relation& relation) {
  if (const auto* join = std::get_if<ast::JoinPtr>(&relation.source))
    return fmt::format("(join {} {})", Print((*join)->left), Print((*join)->right));
  const auto* table = std::get_if<ast::TableName>(&relation.source);
  return (table ? Print(*table) : "query") + Flag(!relation.alias.empty(), relation.alias.c_str());
}

// Spaces are shown as dots, since they keep the positions.
std::string Print(const ast::Body& body) {
  std::string text = "text\n  " + ReplaceAll(ReplaceAll(body.text, " ", "."), "\n", "\n  ") + "\n";
  if (const auto* error = std::get_if<Error>(&body.parsed))
    return text + fmt::format("only for Hive: {}\n", error->what());
  const ast::Query& query = *body.query();
  for (const ast::NamedQuery& named : query.with) text += "with " + named.name + "\n";
  for (const ast::SelectItem& item : query.select.items)
    text += "select " + PrintExpr(item.expr, true) + "\n";
  if (query.select.from) text += "from " + Print(*query.select.from) + "\n";
  if (query.select.where) text += "where " + PrintExpr(*query.select.where, true) + "\n";
  for (const ast::SortKey& key : query.order_by)
    text += "order " + PrintExpr(key.expr, true) + "\n";
  return text;
}

std::string Print(const ast::Partition& partition) {
  std::string text = "partition";
  for (const auto& [key, comparison, value] : partition) {
    text += " " + key;
    if (!comparison.empty()) text += comparison + (value ? "'" + *value + "'" : "NULL");
  }
  return partition.empty() ? "" : text + "\n";
}

std::string Print(const ast::Destination& into) {
  return Flag(into.overwrites, "overwriting") + Flag(into.if_absent, "if absent") +
         (into.columns.empty() ? "" : fmt::format(" ({})", fmt::join(into.columns, ", "))) + "\n" +
         Print(into.partition);
}

std::string Print(const char* label, const std::vector<ast::ColumnDefinition>& columns) {
  std::string text;
  for (const auto& [position, name, type, comment] : columns) {
    text += fmt::format("{} {}{} {}{}\n", label, name, At(position), type,
                        comment.empty() ? "" : " '" + comment + "'");
  }
  return text;
}

std::string Print(const Constraint& constraint) {
  constexpr std::array kKinds = {"not null",    "default", "check",
                                 "primary key", "unique",  "foreign key"};
  return fmt::format(
      "constraint{} {} ({}){}{}{}\n", Flag(!constraint.name.empty(), constraint.name.c_str()),
      kKinds.at(static_cast<size_t>(constraint.kind)), fmt::join(constraint.columns, ", "),
      constraint.sql.empty() ? "" : " [" + constraint.sql + "]",
      Flag(constraint.is_enabled, "enabled"), Flag(constraint.is_relied_on, "relied on"));
}

std::string Print(const std::vector<Constraint>& constraints) {
  std::string text;
  for (const Constraint& each : constraints) text += Print(each);
  return text;
}

std::string Print(const ast::Insert& insert) {
  return "insert" + Print(insert.into) + Print(insert.rows);
}
std::string Print(const ast::MultiInsert& multi) {
  std::string text;
  for (const auto& [target, insert] : multi.branches)
    text += "branch " + Print(target) + "\n" + Print(insert);
  return multi.others.empty() ? text : text + "others " + ReplaceAll(multi.others, " ", ".") + "\n";
}
std::string Print(const ast::LoadData& load) {
  return "load " + load.path + Flag(load.is_local, "local") + Print(load.into);
}

std::string Print(const ast::ChangeRows& change) {
  constexpr std::array kActions = {"update", "delete", "insert"};
  std::string text = change.alias.empty() ? "" : "alias " + change.alias + "\n";
  if (change.source) text += "source " + Print(*change.source) + "\n";
  if (change.condition) text += "condition " + PrintExpr(*change.condition, true) + "\n";
  for (const ast::ChangeClause& clause : change.clauses) {
    text += kActions.at(static_cast<size_t>(clause.action));
    if (clause.condition) text += " if " + PrintExpr(*clause.condition, true);
    for (const auto& [position, name] : clause.columns) text += " " + name + At(position);
    for (const ast::Expr& value : clause.values) text += " := " + PrintExpr(value, true);
    text += "\n";
  }
  return text;
}

std::string Print(const ast::RemoveRows& remove) {
  std::string text = remove.truncates ? "truncate\n" : "drop partitions\n";
  for (const ast::Partition& partition : remove.partitions) text += Print(partition);
  return text;
}

std::string Print(const ast::CreateTable& create) {
  std::string text =
      "create table" + Flag(create.is_external, "external") + Flag(create.if_absent, "if absent") +
      (create.like ? " like " + Print(*create.like) : "") + "\n" + Print("column", create.columns) +
      Print("key", create.keys) + Print(create.constraints);
  for (const auto& [key, value] : create.properties)
    text += fmt::format("property {}={}\n", key, value);
  if (create.needs_hive) text += fmt::format("needs Hive: {}\n", create.needs_hive->what());
  return create.rows ? text + Print(*create.rows) : text;
}

std::string Print(const ast::AddColumns& add) {
  return Print("add", add.columns) + Print(add.constraints);
}
std::string Print(const ast::ChangeColumn& change) {
  return "change " + change.from + Print(" to", {change.to}) +
         (change.constraint ? Print(*change.constraint) : "");
}
std::string Print(const ast::AddPartitions& add) {
  std::string text = "add partitions" + Flag(add.if_absent, "if absent") + "\n";
  for (const auto& [partition, folder] : add.partitions)
    text += Print(partition) + (folder.empty() ? "" : "at " + folder + "\n");
  return text;
}
std::string Print(const ast::Repair& repair) {
  return "repair" + Flag(repair.adds_partitions, "adding partitions") + "\n";
}
std::string Print(const ast::RenamePartition& rename) {
  return "rename " + Print(rename.from) + "to " + Print(rename.to);
}
std::string Print(const ast::ExchangePartitions& exchange) {
  return "take from " + Print(exchange.from) + "\n" + Print(exchange.partitions);
}
std::string Print(const ast::Analyze& analyze) {
  return fmt::format("analyze ({})\n", fmt::join(analyze.columns, ", ")) + Print(analyze.partition);
}
std::string Print(const ast::Touch& touch) { return "touch\n" + Print(touch.partition); }
std::string Print(const ast::Compact& compact) { return "compact\n" + Print(compact.partition); }
std::string Print(const ast::AddConstraint& add) { return "add " + Print(add.constraint); }
std::string Print(const ast::DropConstraint& drop) { return "drop constraint " + drop.name + "\n"; }
std::string Print(const ast::ChangeProperties& change) {
  std::string text;
  for (const auto& [key, value] : change.set) text += fmt::format("set {}={}\n", key, value);
  for (const std::string& key : change.unset)
    text += "unset " + key + Flag(change.if_present, "if present") + "\n";
  return text;
}
std::string Print(const ast::SetOwner& owner) {
  return fmt::format("set owner {} {}\n", owner.kind, owner.name);
}
std::string Print(const ast::RenameTable& rename) { return "rename to " + Print(rename.to) + "\n"; }
std::string Print(const ast::DropTable&) { return "drop table\n"; }
std::string Print(const ast::CreateDatabase& create) {
  return "create database" + Flag(create.if_absent, "if absent") + "\n";
}
std::string Print(const ast::DropDatabase& drop) {
  return "drop database" + Flag(drop.cascades, "cascading") + "\n";
}

std::string Print(const ast::Describe& describe) {
  constexpr std::array kDetails = {"", " extended", " formatted"};
  return fmt::format("describe{}{}{}\n", kDetails.at(static_cast<size_t>(describe.detail)),
                     describe.path.empty() ? "" : " ", fmt::join(describe.path, "/"));
}
std::string Print(const ast::ShowPartitionDetails&) { return "show details\n"; }
std::string Print(const ast::ShowCreateTable&) { return "show create table\n"; }
std::string Print(const ast::ShowColumns& show) {
  return "show columns" + Flag(show.sorted, "sorted") +
         (show.database.empty() ? "" : " in " + show.database) +
         (show.pattern ? " like " + *show.pattern : "") + "\n";
}
std::string Print(const ast::ShowProperties& show) {
  return "show properties" + (show.key ? " " + *show.key : "") + "\n";
}
std::string Print(const ast::ShowPartitions& show) {
  std::string text = "show partitions" + Flag(show.is_ordered, "ordered");
  for (const auto& [key, value] : show.wanted) text += fmt::format(" {}='{}'", key, value);
  if (show.limit) text += fmt::format(" limit {}", *show.limit);
  return text + "\n" + (show.filter ? Print(*show.filter) : "");
}

}  // namespace

std::string PrintExpr(const ast::Expr& expr, bool positions) {
  if (expr.args.empty())
    return (expr.kind == ast::Expr::Kind::kStar ? "*" : expr.text) +
           (positions ? At(expr.position) : "");
  std::string text = "(" + expr.text;
  for (const ast::Expr& arg : expr.args) text += " " + PrintExpr(arg, positions);
  return text + ")";
}

std::string PrintWrite(const ast::Write& write) {
  return "target " + Print(write.target) + "\n" +
         std::visit([](const auto& what) { return Print(what); }, write.what);
}

std::string PrintInspection(const ast::Inspection& inspection) {
  return "table " + Print(inspection.table) + "\n" +
         std::visit([](const auto& what) { return Print(what); }, inspection.what) +
         Print(inspection.partition) +
         (inspection.unknown_form ? "unknown form " + At(*inspection.unknown_form) + "\n" : "");
}

}  // namespace cleave
