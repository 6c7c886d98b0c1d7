// The names, numbers and lists that several clauses share.

#include <charconv>

#include "grammar/ast_builder.h"
#include "grammar/error.h"
#include "grammar/text.h"

namespace cleave {

std::string NameOf(antlr4::ParserRuleContext* identifier) {
  return identifier ? UnquoteName(identifier->stop->getText()) : "";
}

std::vector<std::string> NamesOf(Syntax::NamesContext* names) {
  std::vector<std::string> built;
  if (!names) return built;
  for (auto* identifier : names->identifier()) built.push_back(NameOf(identifier));
  return built;
}

ast::TableName BuildTableName(Syntax::TableNameContext* syntax) {
  return {PositionOf(syntax), NameOf(syntax->database), NameOf(syntax->table)};
}

int64_t RowCount(antlr4::Token* token) {
  const std::string text = token->getText();
  int32_t count = 0;
  const char* end = text.data() + text.size();
  if (const auto [stop, error] = std::from_chars(text.data(), end, count);
      stop != end || error != std::errc()) {
    throw SyntaxError(PositionOf(token), "a count of rows must be a whole number up to 2147483647");
  }
  return count;
}

std::vector<ast::Expr> Untupled(ast::Expr expr) {
  if (expr.kind == ast::Expr::Kind::kOperator && expr.text == "struct") return std::move(expr.args);
  return {std::move(expr)};
}

std::vector<ast::Expr> BuildKeys(Syntax::ExpressionsContext* expressions) {
  std::vector<ast::Expr> keys = BuildExprs(expressions);
  return keys.size() == 1 ? Untupled(std::move(keys[0])) : keys;
}

std::vector<ast::SortKey> BuildSortKeys(Syntax::SortKeysContext* keys) {
  std::vector<ast::SortKey> built;
  if (!keys) return built;
  if (keys->children.size() == 1 && keys->sortKey(0)->children.size() == 1) {
    for (ast::Expr& key : Untupled(BuildExpr(keys->sortKey(0)->expression())))
      built.push_back({std::move(key)});
    return built;
  }
  for (Syntax::SortKeyContext* key : keys->sortKey()) {
    built.push_back({BuildExpr(key->expression()), key->DESC() != nullptr});
    if (key->NULLS()) built.back().nulls_first = key->FIRST() != nullptr;
  }
  return built;
}

void BuildDistribution(Syntax::DistributionContext* syntax, std::vector<ast::Expr>& spread,
                       std::vector<ast::SortKey>& order) {
  for (ast::Expr& key : BuildKeys(syntax->cluster ? syntax->cluster : syntax->spread)) {
    if (syntax->cluster) order.push_back({.expr = key, .nulls_first = true});
    spread.push_back(std::move(key));
  }
  for (ast::SortKey& key : BuildSortKeys(syntax->sortKeys())) order.push_back(std::move(key));
}

}  // namespace cleave
