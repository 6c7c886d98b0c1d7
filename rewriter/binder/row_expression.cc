#include "rewriter/binder/row_expression.h"

#include <fmt/core.h>

#include "grammar/error.h"
#include "grammar/parser.h"
#include "rewriter/algebra/guards.h"
#include "rewriter/types/calendar.h"

namespace cleave {
namespace {

// Nothing if the expression would mean something else in another session, or on another day.
std::optional<RowExpression> BindOfRowAlone(const std::string& sql, const Table& table) {
  RowExpression bound = BindRowExpression(sql, table, {.database = "a", .user = "a"});
  Parse(fmt::format("SELECT CASE WHEN {}\n THEN 1 END", sql));  // Its brackets must pair up.
  const BindContext later{.database = "later",
                          .now = Int128{12'345} * kNanosPerDay + 1'234'567'000'000,
                          .user = "other"};
  if (!Equal(*bound.expr, *BindRowExpression(sql, table, later).expr)) return std::nullopt;
  return bound;
}

}  // namespace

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

Vector RowExpression::Of(const Batch& rows) const {
  std::map<ColumnId, const Vector*> vectors;
  for (const auto& [position, column] : columns) vectors[column.id] = &rows[position];
  return Evaluate(*expr, vectors, RowCount(rows));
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
  std::optional<RowExpression> alone = BindOfRowAlone(sql, table);
  if (!alone) throw Error("It must depend only on the row. For the row's age, use `private_for`.");
  RowExpression bound = std::move(*alone);
  if (bound.expr->type != kBoolean)
    throw Error(
        fmt::format("It is of type {}, and should be true or false.", bound.expr->type.ToString()));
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

// Under no name of the user's, as the text must outlast a rename of the table.
RowExpression BindSum(const std::string& sql, const Table& table) {
  std::optional<RowExpression> bound = BindOfRowAlone(sql, {{"", "summed"}, table.columns});
  if (!bound) throw Error("It must depend only on the row.");
  const Type type = bound->expr->type;
  if (!type.is_integer() && !type.is_decimal())
    throw Error(fmt::format("It is of type {}, and only integers and decimals add up exactly.",
                            type.ToString()));
  if (MayFail(*bound->expr))
    throw Error(
        "Some values would make it fail, and it is computed for every row that is written.");
  return std::move(*bound);
}

size_t OwnerOfSum(const RowExpression& sum, const std::vector<Placement>& placements) {
  std::optional<size_t> owner;
  for (const auto& [position, column] : sum.columns) {
    if (placements[position] == Placement::kPrivate)
      throw Error(
          fmt::format("It reads `{}`, which is private, and so must not reach the public site even "
                      "as ciphertext. Encrypt that column, or take the sum out.",
                      column.name));
    if (!owner && placements[position] == Placement::kEncrypted) owner = position;
  }
  if (!owner)
    throw Error("It reads no encrypted column, so a site can add it up as it is. Take it out.");
  return *owner;
}

RowExpression BindStoredSum(const StoredSum& sum, const Table& table) {
  RowExpression bound = BindSum(sum.sql, table);
  if (bound.expr->type != sum.type)
    throw Error(
        fmt::format("The sum of {} in {} was stored as {}, and is now {}. Run `cleave rotate {}` "
                    "to store it anew.",
                    sum.sql, table.name.ToString(), sum.type.ToString(),
                    bound.expr->type.ToString(), table.name.ToString()));
  return bound;
}

}  // namespace cleave
