#include "proxy/upkeep/row_condition.h"

#include <fmt/core.h>

#include <utility>

#include "grammar/parser.h"
#include "proxy/load/source_table.h"

namespace cleave {
namespace {

ast::Query RowIdQuery(const TableName& table, const std::string& delete_statement) {
  const auto change = std::get<ast::ChangeRows>(std::get<ast::Write>(Parse(delete_statement)).what);
  const ast::Relation target{
      .source = ast::TableName{{}, std::string(kPrivateDatabase), std::string(kWrittenTable)},
      .alias = table.table};
  return {.select = {.items = {{{ast::Expr::Kind::kColumn, {}, std::string(kRowIdColumn)}}},
                     .from = target,
                     .where = change.condition}};
}

// Hive would take any text or number that is not empty or zero for true, and so match every row.
void RequireBoolean(ast::Query query, const BindContext& context) {
  query.select.items = {{std::exchange(query.select.where, std::nullopt).value_or(ast::Expr())}};
  if (const Type type = Bind(query, context).fields.at(0).type; type != kBoolean)
    throw Error(
        fmt::format("The condition is of type {}, and should be true or false.", type.ToString()));
}

BoundQuery BindCondition(const std::string& condition, const TableName& table,
                         BindContext context) {
  context.database = table.database;
  context.written = table;
  const std::string start = fmt::format("DELETE FROM `{}` WHERE ", table.table);
  try {
    const ast::Query query = RowIdQuery(table, start + condition);
    BoundQuery bound = Bind(query, context);
    RequireBoolean(query, context);
    return bound;
  } catch (const Error& error) {
    throw Error(
        fmt::format("{}\nNothing was changed. Correct --where, which is read as: {}CONDITION",
                    error.what(), start));
  }
}

}  // namespace

Matches FindRows(Store& store, PlainTables& plain_tables, const TablePtr& table,
                 const std::string& condition, BindContext context) {
  const auto snapshot = store.catalog().Current();
  std::unique_ptr<PlainTable> plain;  // Its session reads the plain tables of sub-queries.
  context.find_table = [&](const TableName& name) -> TablePtr {
    if (name == table->name) return table;
    if (TablePtr stored = snapshot->Find(name)) return stored;
    std::optional<Table> described = plain_tables.Describe(name);
    if (!described) return nullptr;
    if (!plain) plain = plain_tables.Open(name);
    return std::make_shared<const Table>(std::move(*described));
  };
  const BoundQuery bound = BindCondition(condition, table->name, std::move(context));

  // Only optional rules move work to a site.
  RewriteOptions options = store.rewriting();
  for (std::string& rule : OptionalRules()) options.rules_off.insert(std::move(rule));
  Matches matches{RowSet(table)};
  RunPlan(store, Rewrite(bound, options).plan, plain ? &plain->reader() : nullptr, {},
          [&](const Batch& batch) {
            for (const int64_t id : batch[0].ints) matches.count += matches.rows.Add(id);
          });
  return matches;
}

}  // namespace cleave
