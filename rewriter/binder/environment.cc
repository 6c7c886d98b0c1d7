#include "rewriter/binder/environment.h"

#include <fmt/core.h>

#include "grammar/error.h"

namespace cleave {
namespace {

void AtMost(size_t count, size_t most, const char* things, ast::Position position) {
  if (count > most) throw Unsupported(position, fmt::format("over {} {}", most, things));
}

}  // namespace

void Effort::CountRelation(ast::Position position) {
  AtMost(++relations_, 2'000, "tables, joins and sub-queries", position);
}

void Effort::CountExpression(ast::Position position) {
  AtMost(++expressions_, 2'000'000, "parts of expressions", position);
}

void CheckWidth(size_t columns, ast::Position position) {
  AtMost(columns, 4'096, "columns in one place", position);
}

Environment Environment::Nested(ast::Position position) const {
  Environment nested = *this;
  AtMost(++nested.depth, 250, "levels of queries", position);
  effort.CountRelation(position);
  return nested;
}

}  // namespace cleave
