#pragma once

// From ANTLR's parse tree to our AST. Private to this library, as ANTLR's headers are heavy.

#include <HiveQlParser.h>

#include "grammar/ast.h"

namespace cleave {

using Syntax = hiveql::HiveQlParser;

ast::Statement BuildStatement(Syntax::CommandContext* command);
ast::Expr BuildExpr(Syntax::ExpressionContext* expression);
std::vector<ast::Expr> BuildExprs(Syntax::ExpressionsContext* expressions);

inline ast::Position PositionOf(const antlr4::Token* token) {
  return {static_cast<int>(token->getLine()), static_cast<int>(token->getCharPositionInLine())};
}
inline ast::Position PositionOf(const antlr4::ParserRuleContext* rule) {
  return PositionOf(rule->start);
}

}  // namespace cleave
