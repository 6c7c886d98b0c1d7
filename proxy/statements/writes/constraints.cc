#include "proxy/statements/writes/constraints.h"

#include <fmt/core.h>

#include <algorithm>
#include <array>

#include "grammar/parser.h"
#include "proxy/migrate/originals.h"
#include "rewriter/emit/dialect.h"
#include "rewriter/functions/cast.h"

namespace cleave {
namespace {

using ConstraintKind = Constraint::Kind;

ast::QueryPtr ParseQuery(const std::string& sql) { return std::get<ast::QueryPtr>(Parse(sql)); }

// Null unless the query is VALUES. Its arguments are the rows, and theirs the values.
template <typename Query>
auto* RowsOfValues(Query& query) {
  auto& items = query.select.items;
  const bool is_values = !query.select.from && items.size() == 1 &&
                         items[0].expr.text == "inline" && items[0].expr.args.size() == 1 &&
                         items[0].expr.args[0].text == "array";
  return is_values ? items[0].expr.args.data() : nullptr;
}

}  // namespace

Constraints::Constraints(WriteJob& job, const Table& table)
    : job_(job), enabled_(DefinitionOf(table).constraints) {
  std::erase_if(enabled_, [](const Constraint& each) { return !each.is_enabled; });
  Table shape{table.name};
  for (const TableColumn& column : table.columns)
    shape.columns.push_back({column.name, column.type});
  shape_ = std::make_shared<const Table>(std::move(shape));
}

RowExpression Constraints::Bound(const Constraint& constraint) const {
  BindContext context = job_.session.settings.BindSettings(job_.overlay);
  context.user = job_.session.has_engine() && constraint.kind == ConstraintKind::kDefault
                     ? job_.backend().Execute("SELECT current_user()", {}, {}).at(0).at(0)
                     : job_.session.user;
  try {
    RowExpression bound = BindRowExpression(constraint.kind == ConstraintKind::kCheck
                                                ? "(" + constraint.sql + "\n) AND TRUE"
                                                : constraint.sql,
                                            *shape_, context);
    if (constraint.kind == ConstraintKind::kDefault && !bound.columns.empty())
      throw Error("A default value may read no column.");
    if (constraint.kind == ConstraintKind::kDefault) {
      const Value given = Evaluate(*bound.expr, {});
      const Type type = shape_->columns[PositionIn(*shape_, constraint.columns.at(0))].type;
      if (!IsNull(given) && IsNull(CastValue(given, bound.expr->type, type)))
        throw Error("The value is not of the column's type.");
    }
    return bound;
  } catch (const Error& error) {
    throw Error(fmt::format("Cleave cannot apply the constraint {} of {}: {}\nNothing was changed. "
                            "Correct it, or if the table has it already, drop it.",
                            constraint.name, shape_->name.ToString(), error.what()),
                "0A000");
  }
}

void Constraints::RequireEnforceable(const Constraint& constraint) const {
  if (constraint.kind == ConstraintKind::kDefault || constraint.kind == ConstraintKind::kCheck)
    Bound(constraint);
}

Value Constraints::DefaultOf(size_t position) const {
  const TableColumn& column = shape_->columns[position];
  const auto [known, is_new] = defaults_.try_emplace(position);
  for (const Constraint& each : enabled_) {
    if (!is_new || each.kind != ConstraintKind::kDefault ||
        each.columns != std::vector{column.name})
      continue;
    const ExprPtr value = Bound(each).expr;
    known->second = CastValue(Evaluate(*value, {}), value->type, column.type);
  }
  return known->second;
}

bool Constraints::IsDefault(const ast::Expr& expr) const {
  return expr.kind == ast::Expr::Kind::kColumn && expr.text == "default" &&
         !shape_->PositionOf(expr.text);
}

ast::Expr Constraints::WithDefault(const ast::Expr& expr, size_t position) const {
  return IsDefault(expr) ? DefaultExpr(position, expr.position) : expr;
}

ast::Expr Constraints::DefaultExpr(size_t position, ast::Position at) const {
  const Value value = DefaultOf(position);
  if (IsNull(value)) return {ast::Expr::Kind::kNull, at};
  return ParseQuery("SELECT " + HiveDialect().Literal(value, shape_->columns[position].type))
      ->select.items[0]
      .expr;
}

ast::Body Constraints::WithDefaults(const ast::Body& rows, const std::vector<size_t>& fed) const {
  const auto* parsed = std::get_if<ast::QueryPtr>(&rows.parsed);
  const ast::Expr* values = parsed ? RowsOfValues(**parsed) : nullptr;
  if (!values || std::ranges::none_of(values->args, [&](const ast::Expr& row) {
        return std::ranges::any_of(row.args,
                                   [&](const ast::Expr& each) { return IsDefault(each); });
      }))
    return rows;
  ast::Query query = **parsed;
  for (ast::Expr& row : RowsOfValues(query)->args) {
    for (size_t i = 0; i < std::min(row.args.size(), fed.size()); ++i)
      row.args[i] = WithDefault(row.args[i], fed[i]);
  }
  return {rows.text, std::make_shared<const ast::Query>(std::move(query)), rows.head};
}

bool Constraints::checks_rows() const {
  return std::ranges::any_of(enabled_, [](const Constraint& constraint) {
    return constraint.kind == ConstraintKind::kNotNull || constraint.kind == ConstraintKind::kCheck;
  });
}

// As in Hive, a condition that is NULL passes.
void Constraints::Check(const Batch& rows) {
  for (const Constraint& constraint : enabled_) {
    if (constraint.kind == ConstraintKind::kNotNull) {
      const auto position = shape_->PositionOf(constraint.columns.at(0));
      if (position && std::ranges::count(rows[*position].nulls, 1) > 0) Fail(constraint);
    }
    if (constraint.kind != ConstraintKind::kCheck) continue;
    if (!checks_.contains(constraint.name)) checks_[constraint.name] = Bound(constraint);
    checks_.at(constraint.name).ForEachRow(rows, RowCount(rows), [&](const Value& holds) {
      if (holds == Bool(false)) Fail(constraint);
    });
  }
}

void Constraints::Fail(const Constraint& constraint) const {
  throw Error(
      fmt::format("Either CHECK or NOT NULL constraint violated! A row for {} breaks {}: {}. "
                  "Nothing was changed.",
                  shape_->name.ToString(), constraint.name,
                  constraint.kind == ConstraintKind::kCheck
                      ? constraint.sql
                      : constraint.columns.at(0) + " IS NOT NULL"),
      "23000");
}

void AddConstraints(WriteJob& job, Table& table, const std::vector<Constraint>& constraints) {
  constexpr std::array kPrefixes = {"nn_", "dc_", "cc_", "pk_", "uk_", "fk_"};
  if (constraints.empty()) return;
  Definition definition = DefinitionOf(table);
  for (Constraint constraint : constraints) {
    for (const std::string& column : constraint.columns) PositionIn(table, column);
    if (constraint.name.empty())
      constraint.name = kPrefixes.at(static_cast<size_t>(constraint.kind)) +
                        crypto::ToHex(crypto::RandomBytes(6));
    if (std::ranges::count(definition.constraints, constraint.name, &Constraint::name) > 0)
      throw SemanticError(HiveCode::kGeneric, "Constraint name already exists: " + constraint.name);
    if (constraint.is_enabled && constraint.kind > ConstraintKind::kCheck)
      throw SemanticError(HiveCode::kGeneric,
                          "ENABLE/ENFORCED feature not supported yet for keys. Please use "
                          "DISABLE/NOT ENFORCED instead.");
    if (constraint.is_enabled) Constraints(job, table).RequireEnforceable(constraint);
    std::erase_if(definition.constraints, [&](const Constraint& each) {
      return each.kind == ConstraintKind::kDefault && each.kind == constraint.kind &&
             each.columns == constraint.columns;
    });
    definition.constraints.push_back(std::move(constraint));
  }
  table.definition = std::make_shared<const Definition>(std::move(definition));
}

}  // namespace cleave
