#include <fmt/core.h>

#include <charconv>

#include "grammar/ast_builder.h"
#include "grammar/error.h"
#include "grammar/parser.h"
#include "grammar/text.h"

namespace cleave {
namespace {

ast::QueryPtr BuildQuery(Syntax::QueryContext* syntax);
ast::Relation BuildRelation(Syntax::RelationContext* syntax);

void RefuseIfPresent(antlr4::ParserRuleContext* syntax, const char* construct) {
  if (syntax) throw Unsupported(PositionOf(syntax), construct);
}

std::string NameOf(antlr4::ParserRuleContext* identifier) {
  return identifier ? UnquoteName(identifier->stop->getText()) : "";
}

std::optional<std::string> TextOf(antlr4::tree::TerminalNode* literal) {
  if (!literal) return std::nullopt;
  return UnquoteString(literal->getText());
}

std::optional<ast::Expr> OptionalExpr(Syntax::ExpressionContext* syntax) {
  if (!syntax) return std::nullopt;
  return BuildExpr(syntax);
}

ast::TableName BuildTableName(Syntax::TableNameContext* syntax) {
  return {PositionOf(syntax), NameOf(syntax->database), NameOf(syntax->table)};
}

ast::Relation BuildSource(Syntax::SourceContext* syntax) {
  RefuseIfPresent(syntax->lateralView(0), "LATERAL VIEW");
  if (syntax->relation()) return BuildRelation(syntax->relation());
  ast::Relation relation{.alias = NameOf(syntax->alias()), .position = PositionOf(syntax)};
  if (syntax->query()) {
    relation.source = BuildQuery(syntax->query());
  } else {
    relation.source = BuildTableName(syntax->tableName());
  }
  return relation;
}

ast::JoinKind KindOf(Syntax::JoinContext* join) {
  if (join->SEMI()) return ast::JoinKind::kSemi;

  if (join->LEFT()) return ast::JoinKind::kLeft;
  if (join->RIGHT()) return ast::JoinKind::kRight;
  return join->FULL() ? ast::JoinKind::kFull : ast::JoinKind::kInner;
}

ast::Relation BuildRelation(Syntax::RelationContext* syntax) {
  ast::Relation left = BuildSource(syntax->source());
  const auto joins = syntax->join();
  if (joins.size() > kMostChainedOperators) {
    throw Unsupported(PositionOf(syntax), fmt::format("over {} joins", kMostChainedOperators));
  }
  for (Syntax::JoinContext* join : joins) {
    if (join->USING()) throw Unsupported(PositionOf(join), "JOIN ... USING");
    auto joined = std::make_shared<const ast::Join>(ast::Join{KindOf(join), std::move(left),
                                                              BuildSource(join->source()),
                                                              OptionalExpr(join->expression())});
    left = {.source = std::move(joined), .position = PositionOf(join)};
  }
  return left;
}

ast::Select BuildSelect(Syntax::SelectContext* syntax) {
  RefuseIfPresent(syntax->namedWindow(0), "WINDOW");
  ast::Select select{.distinct = syntax->DISTINCT() != nullptr};
  for (Syntax::SelectItemContext* item : syntax->selectItem()) {
    select.items.push_back({item->expression() ? BuildExpr(item->expression())
                                               : ast::Expr{ast::Expr::Kind::kStar, PositionOf(item),
                                                           NameOf(item->identifier())},
                            NameOf(item->alias())});
  }
  if (syntax->relation()) select.from = BuildRelation(syntax->relation());
  select.where = OptionalExpr(syntax->where);
  if (Syntax::GroupByContext* group = syntax->groupBy()) {
    if (group->ROLLUP() || group->CUBE() || group->SETS()) {
      throw Unsupported(PositionOf(group), "ROLLUP, CUBE or GROUPING SETS");
    }
    select.group_by = BuildExprs(group->expressions());
  }
  select.having = OptionalExpr(syntax->having);
  return select;
}

int64_t RowCount(antlr4::Token* token) {
  const std::string text = token->getText();
  int32_t count = 0;
  const char* end = text.data() + text.size();
  if (const auto [stop, error] = std::from_chars(text.data(), end, count);
      stop != end || error != std::errc()) {
    throw SyntaxError(PositionOf(token), "LIMIT takes whole numbers up to 2147483647");
  }
  return count;
}

ast::QueryPtr BuildQuery(Syntax::QueryContext* syntax) {
  RefuseIfPresent(syntax->setOperator(0), "UNION, INTERSECT or EXCEPT");
  RefuseIfPresent(syntax->distribution(0), "SORT BY, DISTRIBUTE BY or CLUSTER BY");
  if (Syntax::QueryContext* inner = syntax->queryTerm(0)->query()) {
    if (syntax->children.size() == 1) return BuildQuery(inner);
    throw Unsupported(PositionOf(syntax), "clauses around a query in parentheses");
  }
  auto query = std::make_shared<ast::Query>();
  for (Syntax::NamedQueryContext* named : syntax->namedQuery()) {
    query->with.push_back({NameOf(named->identifier()), BuildQuery(named->query())});
  }
  query->select = BuildSelect(syntax->queryTerm(0)->select());
  for (Syntax::SortKeyContext* key : syntax->sortKey()) {
    query->order_by.push_back({BuildExpr(key->expression()), key->DESC() != nullptr});
    if (key->NULLS()) query->order_by.back().nulls_first = key->FIRST() != nullptr;
  }
  if (const Syntax::LimitContext* limit = syntax->limit()) {
    query->limit = RowCount(limit->count);
    if (limit->skip) query->offset = RowCount(limit->skip);
  }
  return query;
}

}  // namespace

ast::Statement BuildStatement(Syntax::CommandContext* command) {
  if (auto* plain = dynamic_cast<Syntax::PlainQueryContext*>(command))
    return BuildQuery(plain->query());
  if (auto* explain = dynamic_cast<Syntax::ExplainContext*>(command)) {
    if (explain->ANALYZE()) throw Unsupported(PositionOf(explain), "EXPLAIN ANALYZE");
    return ast::Explain{BuildQuery(explain->query())};
  }
  if (auto* use = dynamic_cast<Syntax::UseDatabaseContext*>(command))
    return ast::Use{NameOf(use->identifier())};
  if (auto* show = dynamic_cast<Syntax::ShowDatabasesContext*>(command)) {
    return ast::ShowDatabases{TextOf(show->STRING())};
  }
  if (auto* show = dynamic_cast<Syntax::ShowTablesContext*>(command)) {
    return ast::ShowTables{NameOf(show->identifier()), TextOf(show->STRING())};
  }
  return ast::Describe{
      BuildTableName(dynamic_cast<Syntax::DescribeContext&>(*command).tableName())};
}

}  // namespace cleave
