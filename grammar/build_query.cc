#include <fmt/core.h>

#include "grammar/ast_builder.h"
#include "grammar/error.h"
#include "grammar/parser.h"
#include "grammar/text.h"

namespace cleave {
namespace {

using Kind = ast::Expr::Kind;
using Totals = ast::Select::Totals;

ast::QueryPtr Shared(ast::Query query) {
  return std::make_shared<const ast::Query>(std::move(query));
}

// As in Hive, VALUES becomes inline(array(struct(...), ...)). The first row may name the columns.
ast::SelectItem BuildValues(Syntax::ValuesContext* values) {
  const ast::Position at = PositionOf(values);
  ast::Expr array{Kind::kCall, at, "array"};
  std::vector<std::string> names;
  for (Syntax::NamedValueContext* named : values->namedValue()) {
    if (names.empty()) array.args.push_back({Kind::kCall, at, "struct"});
    array.args[0].args.push_back(BuildExpr(named->expression()));
    names.push_back(NameOf(named->alias()));
  }
  for (ast::Expr& row : BuildExprs(values->expressions()))
    array.args.push_back({Kind::kCall, at, "struct", Untupled(std::move(row))});
  return {{Kind::kCall, at, "inline", {std::move(array)}}, std::move(names)};
}

ast::SelectItem BuildValuesTable(Syntax::ValuesTableContext* table) {
  ast::SelectItem rows = BuildValues(table->values());
  if (table->names()) rows.aliases = NamesOf(table->names());
  return rows;
}

void ApplySample(Syntax::SampleContext* sample, ast::Relation& table) {
  if (sample->rows) {
    table.sampled_rows = RowCount(sample->rows);
  } else {
    table.sampled_bucket = {RowCount(sample->bucket), RowCount(sample->buckets),
                            BuildExprs(sample->expressions())};
  }
}

ast::Relation BuildLateralView(ast::Relation input, Syntax::LateralViewContext* view) {
  Syntax::ValuesTableContext* table = view->valuesTable();
  ast::SelectItem rows = table ? BuildValuesTable(table) : ast::SelectItem{BuildCall(view->call())};
  for (auto* column : view->columns) rows.aliases.push_back(NameOf(column));
  ast::LateralView lateral{std::move(input), std::move(rows.expr), view->OUTER() != nullptr,
                           std::move(rows.aliases)};
  return {std::make_shared<const ast::LateralView>(std::move(lateral)),
          table ? NameOf(table->alias()) : NameOf(view->table), PositionOf(view)};
}

ast::JoinKind KindOf(Syntax::JoinKindContext* join) {
  if (join->SEMI()) return ast::JoinKind::kSemi;
  if (join->LEFT()) return ast::JoinKind::kLeft;
  if (join->RIGHT()) return ast::JoinKind::kRight;
  return join->FULL() ? ast::JoinKind::kFull : ast::JoinKind::kInner;
}

// The names in USING keep their case, because in Hive it changes what * gives.
std::vector<std::string> UsingNames(Syntax::NamesContext* names) {
  std::vector<std::string> written;
  if (!names) return written;
  for (auto* identifier : names->identifier()) {
    const std::string text = identifier->getText();
    written.push_back(text.starts_with('`') ? ReplaceAll(text.substr(1, text.size() - 2), "``", "`")
                                            : text);
  }
  return written;
}

ast::Relation BuildRelation(Syntax::RelationContext* syntax) {
  ast::Relation left = BuildSource(syntax->source());
  const auto joins = syntax->join();
  CheckChain(joins.size(), syntax, "joins");
  for (Syntax::JoinContext* join : joins)
    left = BuildJoin(std::move(left), join->joinKind(), join->source(), join->expression(),
                     join->names());
  return left;
}

void BuildGroupBy(Syntax::GroupByContext* syntax, ast::Select& select) {
  select.group_by = BuildKeys(syntax->expressions());
  select.totals = syntax->ROLLUP()         ? Totals::kRollup
                  : syntax->CUBE()         ? Totals::kCube
                  : syntax->groupingSets() ? Totals::kListed
                                           : Totals::kNone;
  if (!syntax->groupingSets()) return;
  for (Syntax::GroupingSetContext* set : syntax->groupingSets()->groupingSet()) {
    select.grouping_sets.emplace_back(set->expression() ? Untupled(BuildExpr(set->expression()))
                                                        : std::vector<ast::Expr>());
  }
}

ast::Select BuildSelect(Syntax::SelectContext* syntax) {
  ast::Select select{.distinct = syntax->selectList()->DISTINCT() != nullptr};
  for (Syntax::SelectItemContext* item : syntax->selectList()->selectItem()) {
    select.items.push_back(
        {item->star() ? BuildStar(item->star()) : BuildExpr(item->expression()),
         item->alias() ? std::vector{NameOf(item->alias())} : NamesOf(item->names())});
  }
  if (syntax->relation()) select.from = BuildRelation(syntax->relation());
  select.where = OptionalExpr(syntax->where);
  if (syntax->groupBy()) BuildGroupBy(syntax->groupBy(), select);
  select.having = OptionalExpr(syntax->having);
  for (Syntax::NamedWindowContext* named : syntax->namedWindow())
    select.windows[NameOf(named->identifier(0))] =
        named->window() ? BuildWindow(named->window()) : ast::Window{NameOf(named->identifier(1))};
  select.qualify = OptionalExpr(syntax->qualify);
  select.has_hint = syntax->selectList()->HINT() != nullptr;
  return select;
}

ast::Query BuildBareQuery(Syntax::QueryContext* syntax);

ast::Query BuildTerm(Syntax::QueryTermContext* term) {
  if (term->query()) return BuildBareQuery(term->query());
  if (term->select()) return {.select = BuildSelect(term->select())};
  return {.select = {.items = {BuildValues(term->values())}}};
}

ast::SetKind KindOf(Syntax::SetOperationContext* operation) {
  return operation->UNION()       ? ast::SetKind::kUnion
         : operation->INTERSECT() ? ast::SetKind::kIntersect
                                  : ast::SetKind::kExcept;
}

// Set operators apply from left to right, with no precedence.
ast::Query BuildSetOperations(Syntax::QueryContext* syntax) {
  ast::Query left = BuildTerm(syntax->queryTerm());
  ast::SetOperation* union_all = nullptr;
  size_t depth = 0;
  for (Syntax::SetOperationContext* operation : syntax->setOperation()) {
    const bool adds_rows = operation->UNION() && operation->ALL();
    ast::QueryPtr right = Shared(BuildTerm(operation->queryTerm()));
    if (union_all && adds_rows) {
      union_all->operands.push_back(std::move(right));
      continue;
    }
    CheckChain(++depth, syntax, "set operators other than UNION ALL");
    const ast::Position at = PositionOf(operation);
    ast::SetOperation set{KindOf(operation),
                          operation->ALL() != nullptr,
                          {Shared(std::move(left)), std::move(right)}};
    left = {.select = {.items = {{{Kind::kStar, at}}}}};
    auto& source = left.select.from.emplace(ast::Relation{std::move(set), "", at}).source;
    union_all = adds_rows ? std::get_if<ast::SetOperation>(&source) : nullptr;
  }
  return left;
}

// Hive makes a sub-query of each UNION DISTINCT, of a chain that ends otherwise, and of one that
// is then sorted or limited.
int CountSetAliases(antlr4::tree::ParseTree* tree) {
  int count = 0;
  for (antlr4::tree::ParseTree* child : tree->children) count += CountSetAliases(child);
  auto* query = dynamic_cast<Syntax::QueryContext*>(tree);
  if (!query || !query->setOperation(0)) return count;
  const std::vector<Syntax::SetOperationContext*> chain = query->setOperation();
  for (Syntax::SetOperationContext* operation : chain)
    count += operation == chain.back() || (operation->UNION() && !operation->ALL());
  return count + (query->order || query->limit() || !query->distribution()->children.empty());
}

ast::Query BuildBareQuery(Syntax::QueryContext* syntax) {
  ast::Query query = BuildSetOperations(syntax);
  auto& from = query.select.from;
  if (auto* set = from ? std::get_if<ast::SetOperation>(&from->source) : nullptr)
    set->alias_number = CountSetAliases(syntax);
  std::vector<ast::NamedQuery> with;
  for (Syntax::NamedQueryContext* named : syntax->namedQuery())
    with.push_back(
        {NameOf(named->identifier()), BuildQuery(named->query()), NamesOf(named->names())});
  query.with.insert(query.with.begin(), with.begin(), with.end());

  const bool arranges = syntax->order || !syntax->distribution()->children.empty();
  const bool was_arranged = !query.order_by.empty() || !query.sort_by.empty();
  if ((arranges && was_arranged) || (query.limit && (arranges || syntax->limit())))
    throw Unsupported(PositionOf(syntax),
                      "ORDER BY or LIMIT both inside and after a query in parentheses");
  if (syntax->order) query.order_by = BuildSortKeys(syntax->order);
  BuildDistribution(syntax->distribution(), query.distribute_by, query.sort_by);
  if (!query.order_by.empty() && !query.sort_by.empty())
    throw SemanticError(HiveCode::kGeneric, PositionOf(syntax),
                        "Cannot have both ORDER BY and SORT BY clauses");
  if (syntax->limit()) ApplyLimit(syntax->limit(), query);
  return query;
}

}  // namespace

void CheckChain(size_t length, antlr4::ParserRuleContext* syntax, const char* links) {
  if (length > kMostChainedOperators)
    throw Unsupported(PositionOf(syntax), fmt::format("over {} {}", kMostChainedOperators, links));
}

ast::Relation BuildSource(Syntax::SourceContext* syntax) {
  ast::Relation relation{.alias = NameOf(syntax->alias()), .position = PositionOf(syntax)};
  if (syntax->relation()) {
    relation = BuildRelation(syntax->relation());
  } else if (syntax->query()) {
    relation.source = BuildQuery(syntax->query());
  } else if (Syntax::ValuesTableContext* table = syntax->valuesTable()) {
    relation.source = Shared({.select = {.items = {BuildValuesTable(table)}}});
    relation.alias = NameOf(table->alias());
  } else {
    relation.source = BuildTableName(syntax->tableName());
    if (syntax->sample()) ApplySample(syntax->sample(), relation);
  }
  CheckChain(syntax->lateralView().size(), syntax, "lateral views");
  for (Syntax::LateralViewContext* view : syntax->lateralView())
    relation = BuildLateralView(std::move(relation), view);
  return relation;
}

ast::Relation BuildJoin(ast::Relation left, Syntax::JoinKindContext* kind,
                        Syntax::SourceContext* right, Syntax::ExpressionContext* on,
                        Syntax::NamesContext* shared) {
  ast::Join join{KindOf(kind), std::move(left), BuildSource(right), OptionalExpr(on),
                 UsingNames(shared)};
  return {.source = std::make_shared<const ast::Join>(std::move(join)),
          .position = PositionOf(kind)};
}

void ApplyLimit(const Syntax::LimitContext* limit, ast::Query& query) {
  query.limit = RowCount(limit->count);
  if (limit->skip) query.offset = RowCount(limit->skip);
}

ast::QueryPtr BuildQuery(Syntax::QueryContext* syntax) { return Shared(BuildBareQuery(syntax)); }

}  // namespace cleave
