#pragma once

// From ANTLR's parse tree to our AST. Private to this library, as ANTLR's headers are heavy.

#include <HiveQlParser.h>

#include "grammar/ast.h"

namespace cleave {

using Syntax = hiveql::HiveQlParser;

ast::Statement BuildStatement(Syntax::CommandContext* command);
ast::QueryPtr BuildQuery(Syntax::QueryContext* syntax);
ast::Window BuildWindow(Syntax::WindowContext* syntax);
ast::Expr BuildCall(Syntax::CallContext* call);
ast::Expr BuildFunctionCall(Syntax::FunctionCallContext* syntax);
ast::Expr BuildStar(Syntax::StarContext* star);
ast::Expr BuildExpr(Syntax::ExpressionContext* expression);
std::vector<ast::Expr> BuildExprs(Syntax::ExpressionsContext* expressions);

// The items of a BY clause, which may stand in one pair of parentheses. Empty for null.
std::vector<ast::Expr> BuildKeys(Syntax::ExpressionsContext* expressions);
std::vector<ast::Expr> Untupled(ast::Expr expr);
std::vector<ast::SortKey> BuildSortKeys(Syntax::SortKeysContext* keys);
// Adds what CLUSTER, DISTRIBUTE and SORT BY ask for.
void BuildDistribution(Syntax::DistributionContext* syntax, std::vector<ast::Expr>& spread,
                       std::vector<ast::SortKey>& order);

// Both are empty for null.
std::string NameOf(antlr4::ParserRuleContext* identifier);
std::vector<std::string> NamesOf(Syntax::NamesContext* names);
ast::TableName BuildTableName(Syntax::TableNameContext* syntax);
int64_t RowCount(antlr4::Token* token);

inline ast::Position PositionOf(const antlr4::Token* token) {
  return {static_cast<int>(token->getLine()), static_cast<int>(token->getCharPositionInLine())};
}
inline ast::Position PositionOf(const antlr4::ParserRuleContext* rule) {
  return PositionOf(rule->start);
}

}  // namespace cleave
