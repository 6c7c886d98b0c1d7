#include "rewriter/cost/row_mode.h"

#include <algorithm>

#include "rewriter/algebra/analysis.h"
#include "rewriter/algebra/row_lists.h"
#include "rewriter/functions/coercion.h"

namespace cleave {
namespace {

bool IsSameWhenVectorised(const Expr& expr) {
  constexpr std::array kAgreeing = {"=",  "<>",  "<",      "<=",   ">", ">=", "in", "and",
                                    "or", "not", "isnull", "like", "+", "-",  "*"};
  if (expr.type.is_floating()) return false;
  if (expr.Calls("cast")) return IsLossless(expr.args[0]->type, expr.type);
  return !expr.function || RoundsRowId(expr) ||
         std::any_of(kAgreeing.begin(), kAgreeing.end(),
                     [&](const char* name) { return expr.Calls(name); });
}

}  // namespace

bool HasLongList(const Plan& subquery) {
  constexpr size_t kMostItems = 200;
  size_t items = 0;
  WalkExpressions(subquery,
                  [&](const Expr& part) { items += part.buckets.size() + part.is_literal(); });
  return items > kMostItems;
}

bool NeedsRowMode(const Plan& subquery) {
  bool found = std::any_of(subquery.outputs.begin(), subquery.outputs.end(),
                           [](const Column& column) { return column.type.is_complex(); });
  Walk(subquery, [&](const Plan& node) {
    for (const ExprPtr& expr : ExpressionsOf(node.op)) {
      if (node.As<Project>() && expr->is_column()) continue;
      Walk(*expr, [&](const Expr& part) { found |= !IsSameWhenVectorised(part); });
    }
  });
  return found;
}

}  // namespace cleave
