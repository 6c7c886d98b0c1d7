#include "rewriter/binder/row_expression.h"

#include <fmt/core.h>

#include "grammar/error.h"
#include "grammar/parser.h"
#include "rewriter/types/calendar.h"

namespace cleave {

ExprPtr RowExpression::Over(const std::map<size_t, ExprPtr>& values) const {
  std::map<ColumnId, ExprPtr> by_id;
  for (const auto& [position, column] : columns) {
    if (!values.contains(position)) return nullptr;
    by_id[column.id] = values.at(position);
  }
  return Substitute(expr, by_id);
}

void RowExpression::ForEachRow(const Batch& rows, size_t count,
                               const std::function<void(const Value&)>& take) const {
  std::map<ColumnId, Value> values;
  for (size_t row = 0; row < count; ++row) {
    for (const auto& [position, column] : columns) values[column.id] = rows[position].Get(row);
    take(Evaluate(*expr, values));
  }
}

RowExpression BindRowExpression(const std::string& sql, const Table& table, BindContext context) {
  Table shape{table.name};
  for (const TableColumn& column : table.columns)
    shape.columns.push_back({column.name, column.type});
  context.find_table = [shared = std::make_shared<const Table>(std::move(shape))](
                           const TableName&) { return shared; };
  const ast::Statement parsed =
      Parse(fmt::format("SELECT ({}\n) FROM `{}`", sql, table.name.table));
  const BoundQuery query = Bind(*std::get<ast::QueryPtr>(parsed), context);
  const auto* project = query.plan->As<Project>();
  const auto* scan = project ? query.plan->input()->As<Scan>() : nullptr;
  if (!scan || project->items.size() != 1) throw Error("It is not an expression over one row.");
  RowExpression bound{project->items[0].second};
  const ColumnSet used = ColumnsOf(*bound.expr);
  for (const auto& [position, column] : scan->columns) {
    if (used.contains(column.id)) bound.columns.emplace(position, column);
  }
  return bound;
}

RowExpression BindPrivateRows(const std::string& sql, const Table& table) {
  RowExpression bound = BindRowExpression(sql, table, {.database = "a", .user = "a"});
  Parse(fmt::format("SELECT CASE WHEN {}\n THEN 1 END", sql));  // Its brackets must pair up.
  if (bound.expr->type != kBoolean)
    throw Error(
        fmt::format("It is of type {}, and should be true or false.", bound.expr->type.ToString()));
  const BindContext later{
      .database = "b", .now = Int128{12'345} * kNanosPerDay + 1'234'567'000'000, .user = "b"};
  if (!Equal(*bound.expr, *BindRowExpression(sql, table, later).expr))
    throw Error("It must depend only on the row. For the row's age, use `private_for`.");
  // Hive gives this name to a key that is NULL, and such a row must stay at home as NULL would.
  Exprs cases{bound.expr};
  for (const auto& [position, column] : bound.columns) {
    if (table.columns[position].partition_key && column.type.is_text())
      cases.push_back(Predicate(
          "=",
          {Ref(column), CastTo(Literal(std::string(kDefaultPartition), kString), column.type)}));
  }
  bound.expr = Or(cases);
  return bound;
}

}  // namespace cleave
