#include "rewriter/emit/spark_subset.h"

#include <algorithm>

#include "rewriter/algebra/bins.h"
#include "rewriter/functions/coercion.h"

namespace cleave {
namespace {

// Spark treats -0.0 and intervals differently from Hive, and has no nanoseconds.
bool IsAlike(Type type) { return !type.is_floating() && !type.is_interval() && type != kTimestamp; }

bool IsSameStep(const Expr& expr) {
  static const std::set<std::string_view> kAgreeing = {
      "=",   "<>",     "<", "<=", ">", ">=",       "<=>",      "in",   "and",       "or",
      "not", "isnull", "+", "-",  "*", "negative", "coalesce", "when", kBinFunction};
  if (expr.is_column()) return true;
  if (!IsAlike(expr.type) || !std::all_of(expr.args.begin(), expr.args.end(),
                                          [](const ExprPtr& arg) { return IsAlike(arg->type); }))
    return false;
  if (expr.Calls("cast")) return IsLossless(expr.args[0]->type, expr.type);
  // Spark rejects an escape before an ordinary character.
  if (expr.Calls("like")) {
    const Expr& pattern = *expr.args[1];
    return pattern.is_literal() && !IsNull(pattern.value) &&
           AsBytes(pattern.value).find('\\') == std::string::npos;
  }
  return !expr.function || kAgreeing.contains(expr.function->name);
}

}  // namespace

bool IsSameOnSpark(const Expr& expr) {
  return !AnyPart(expr, [](const Expr& part) { return !IsSameStep(part); });
}

}  // namespace cleave
