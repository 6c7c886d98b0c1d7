#include "proxy/backend/needed_rows.h"

#include <algorithm>
#include <array>
#include <numeric>

#include "grammar/error.h"
#include "proxy/load/table_spec.h"
#include "rewriter/algebra/overloaded.h"
#include "rewriter/binder/expr_binder.h"
#include "rewriter/rules/table_uses.h"
#include "rewriter/types/allowance.h"

namespace cleave {
namespace {

// A * that neither multiplies nor counts, a name that may be a regex of names, or text in doubt.
bool MayMeanAllColumns(const std::vector<Token>& tokens, size_t at) {
  constexpr std::array kListStarts = {"select", "distinct", "all", "map", "reduce", ",", "."};
  if (tokens[at].kind == Token::Kind::kQuotedWord) return !IsPlainName(tokens[at].text);
  if (tokens[at].Is("/*")) return true;
  if (!tokens[at].Is("*") || at == 0) return false;
  if (tokens[at - 1].Is("(")) return at < 2 || !tokens[at - 2].Is("count");
  return std::any_of(kListStarts.begin(), kListStarts.end(),
                     [&](const char* word) { return tokens[at - 1].Is(word); });
}

std::vector<size_t> NamedColumns(const Table& table, const std::vector<Token>& tokens) {
  std::set<std::string> words;
  bool all = false;
  for (size_t i = 0; i < tokens.size(); ++i) {
    all |= MayMeanAllColumns(tokens, i);
    words.insert(tokens[i].text);
  }
  std::vector<size_t> positions;
  for (size_t i = 0; i < table.columns.size(); ++i) {
    if (all || words.contains(table.columns[i].name)) positions.push_back(i);
  }
  return positions.empty() ? std::vector<size_t>{0} : positions;
}

// Finds where the table stands in a FROM, and the WHERE that may be applied to it alone.
struct Search {
  void Visit(const ast::Query& query) {
    for (const ast::NamedQuery& named : query.with) Visit(*named.query);
    if (query.select.from)
      Visit(*query.select.from, query.select.where ? &*query.select.where : nullptr);
  }

  void Visit(const ast::Relation& each, const ast::Expr* filter) {
    std::visit(Overloaded{[&](const ast::TableName& name) {
                            if (TableName{name.database.empty() ? database : name.database,
                                          name.table} != table ||
                                each.sampled_rows || each.sampled_bucket)
                              return;
                            relation = &each;
                            where = filter;
                          },
                          [&](const ast::QueryPtr& query) { Visit(*query); },
                          [&](const ast::SetOperation& set) {
                            for (const ast::QueryPtr& operand : set.operands) Visit(*operand);
                          },
                          [&](const ast::JoinPtr& join) {
                            const bool pads_left =
                                join->kind == JoinKind::kRight || join->kind == JoinKind::kFull;
                            Visit(join->left, pads_left ? nullptr : filter);
                            Visit(join->right, join->kind == JoinKind::kInner ? filter : nullptr);
                          },
                          [&](const ast::LateralViewPtr& view) { Visit(view->input, filter); }},
               each.source);
  }

  const TableName& table;
  const std::string& database;
  const ast::Relation* relation = nullptr;
  const ast::Expr* where = nullptr;
};

// Hive will work the condition out again, and must come to the same. In `a.b`, it would take `a`
// for another relation rather than for a struct.
bool IsRepeatable(const ast::Expr& condition, const std::string& alias) {
  constexpr std::array kChanging = {"current_date", "current_timestamp", "unix_timestamp", "rand",
                                    "uuid"};
  return !AnyPart(condition, [&](const ast::Expr& part) {
    return part.query ||
           (part.kind == ast::Expr::Kind::kField && Scope::IsReference(part) &&
            part.args[0].text != alias) ||
           std::find(kChanging.begin(), kChanging.end(), part.text) != kChanging.end();
  });
}

ast::Expr AllOf(std::vector<ast::Expr> conditions) {
  conditions.push_back({ast::Expr::Kind::kBoolean, {}, "true"});
  return {ast::Expr::Kind::kOperator, {}, "and", std::move(conditions)};
}

ast::Query Selecting(const Table& table, const std::vector<size_t>& positions,
                     const ast::Relation& from, ast::Expr where) {
  ast::Query query{.select = {.from = from, .where = std::move(where)}};
  for (const size_t position : positions)
    query.select.items.push_back({{ast::Expr::Kind::kColumn, {}, table.columns[position].name}});
  return query;
}

ast::Relation RelationNamed(const TableName& name) {
  return {ast::TableName{{}, name.database, name.table}};
}

// Every name in the query is taken for the table.
Query BoundTo(const TablePtr& table, const ast::Query& query, BindContext context) {
  context.find_table = [&](const TableName&) { return table; };
  Query bound = Bind(query, context);
  bound.is_part_of_a_statement = true;
  return bound;
}

NeededRows Unfiltered(const TablePtr& table, std::vector<size_t> positions) {
  Query query =
      BoundTo(table, Selecting(*table, positions, RelationNamed(table->name), AllOf({})), {});
  return {table, std::move(positions), std::move(query)};
}

// A query of all that the statement may read of a table or a view, which it names `uses` times.
ast::Query QueryOfNeeded(const TablePtr& table, const std::vector<size_t>& positions, int64_t uses,
                         const ast::Query* parsed, const BindContext& context) {
  Search search{table->name, context.database};
  if (parsed && uses == 1) search.Visit(*parsed);
  if (!search.where) return Selecting(*table, positions, RelationNamed(table->name), AllOf({}));

  const bool several =
      search.where->kind == ast::Expr::Kind::kOperator && search.where->text == "and";
  std::vector<ast::Expr> conditions = several ? search.where->args : std::vector{*search.where};
  const std::string& alias =
      search.relation->alias.empty() ? table->name.table : search.relation->alias;
  std::erase_if(conditions, [&](const ast::Expr& condition) {
    if (!IsRepeatable(condition, alias)) return true;
    try {
      BoundTo(table, Selecting(*table, {0}, *search.relation, condition), context);
      return false;
    } catch (const Error&) {
      return true;  // It needs another table, or Hive.
    }
  });
  return Selecting(*table, positions, *search.relation, AllOf(std::move(conditions)));
}

// As a table with the view's columns.
TablePtr ShapeOfView(const TableName& view, BindContext context, const QueryBinder& bind) {
  context.qualified_names = false;
  const ast::Query all{
      .select = {.items = {{{ast::Expr::Kind::kStar}}}, .from = RelationNamed(view)}};
  Table shape{view};
  for (const Field& field : bind(all, context).fields)
    shape.columns.push_back({field.name, field.type});
  return std::make_shared<const Table>(std::move(shape));
}

// Hive reads the clock anew, so a condition counts only if it is the same at another time.
Exprs TimelessConditions(const TableUse& use, const std::vector<TableUse>& later) {
  Exprs conditions = use.conditions;
  std::erase_if(conditions, [&](const ExprPtr& each) {
    return later.size() != 1 || !Contains(later[0].conditions, *each);
  });
  return conditions;
}

NeededRows ThroughViews(const TablePtr& table, const std::set<TableName>& views,
                        const StatementReading& reading, const ast::Query* parsed,
                        const BindContext& context, const QueryBinder& bind) {
  // Each of the clock's fields differs after this many seconds.
  constexpr Int128 kLater = Int128{400 * 86'400 + 3'661} * 1'000'000'000;
  std::set<size_t> positions;
  size_t uses = reading.named.count(table->name);
  for (const size_t position :
       uses > 0 ? NamedColumns(*table, reading.tokens) : std::vector<size_t>())
    positions.insert(position);
  Query only;  // If there is one use.
  for (const TableName& view : views) {
    const auto mentions = std::ranges::count(reading.tokens, view.table, &Token::text);
    if (mentions == 0) continue;
    const TablePtr shape = ShapeOfView(view, context, bind);
    const ast::Query query =
        QueryOfNeeded(shape, NamedColumns(*shape, reading.tokens), mentions, parsed, context);
    BindContext later = context;
    later.now += kLater;
    const BoundQuery bound = bind(query, context);
    const std::vector<TableUse> uses_later = UsesOf(table->name, bind(query, later));
    for (const TableUse& use : uses_later) {
      for (const auto& entry : std::get<Scan>(use.scan->op).columns) positions.insert(entry.first);
    }
    for (const TableUse& use : UsesOf(table->name, bound)) {
      ++uses;
      for (const auto& entry : std::get<Scan>(use.scan->op).columns) positions.insert(entry.first);
      only = {.plan = MakeFilter(TimelessConditions(use, uses_later), use.scan),
              .columns = bound.columns,
              .is_part_of_a_statement = true};
    }
  }
  if (uses == 0) return AllRows(table);
  if (positions.empty()) return Unfiltered(table, {0});
  const std::vector<size_t> in_order(positions.begin(), positions.end());
  if (uses > 1 || !only.plan || only.plan->outputs.size() != positions.size())
    return Unfiltered(table, in_order);
  return {table, in_order, std::move(only)};
}

}  // namespace

NeededRows AllRows(const TablePtr& table) {
  std::vector<size_t> positions(table->columns.size());
  std::iota(positions.begin(), positions.end(), 0);
  return Unfiltered(table, std::move(positions));
}

NeededRows FindNeededRows(const TablePtr& table, const StatementReading& reading,
                          const ast::Query* parsed, BindContext context) {
  std::vector<size_t> positions = NamedColumns(*table, reading.tokens);
  const auto named = reading.named.find(table->name);
  const ast::Query query = QueryOfNeeded(
      table, positions, named == reading.named.end() ? 0 : named->second, parsed, context);
  return {table, std::move(positions), BoundTo(table, query, std::move(context))};
}

NeededRows FindNeededRows(const TablePtr& table, const std::set<TableName>& views,
                          const StatementReading& reading, const ast::Query* parsed,
                          const BindContext& context, const QueryBinder& bind) {
  try {
    return ThroughViews(table, views, reading, parsed, context, bind);
  } catch (const Error&) {
    CheckInterrupt();
    return AllRows(table);  // A view needs Hive.
  }
}

}  // namespace cleave
