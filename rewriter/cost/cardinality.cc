#include "rewriter/cost/cardinality.h"

#include <algorithm>

#include "rewriter/algebra/overloaded.h"

namespace cleave {
namespace {

constexpr double kPlainTableRows = 1e6;  // The catalog knows nothing of them.
constexpr double kOpaqueSelectivity = 1.0 / 3;

// `otherwise` stands in where there are no statistics.
double DistinctCount(const ExprPtr& expr, double otherwise) {
  const ExprPtr bare = WithoutLosslessCasts(expr);
  return std::max(
      1.0, bare->column.distinct > 0 ? static_cast<double>(bare->column.distinct) : otherwise);
}

double Selectivity(const Expr& predicate) {
  const auto share = [&](size_t values) {
    return std::min(1.0, static_cast<double>(values) / DistinctCount(predicate.args[0], 10));
  };
  if (predicate.is_literal()) return IsTrue(predicate) ? 1 : 0;
  if (predicate.kind == Expr::Kind::kInBuckets) return share(predicate.buckets.size());
  if (predicate.Calls("=") || predicate.Calls("in")) return share(predicate.args.size() - 1);
  if (predicate.Calls("<>")) return 1 - share(1);
  if (predicate.Calls("not")) return 1 - Selectivity(*predicate.args[0]);
  const bool all = predicate.Calls("and");
  if (!all && !predicate.Calls("or")) return kOpaqueSelectivity;
  double product = 1;
  for (const ExprPtr& arg : predicate.args)
    product *= all ? Selectivity(*arg) : 1 - Selectivity(*arg);
  return all ? product : 1 - product;
}

double JoinRows(const Join& join, const Plan& left, const Plan& right) {
  const double left_rows = EstimateRows(left);
  if (join.kind == JoinKind::kSemi) return left_rows / 2;
  const double right_rows = EstimateRows(right);
  const double larger = std::max(left_rows, right_rows);
  double finest_key = 1;
  double all_keys = 1;
  for (const ExprPtr& conjunct : Conjuncts(join.condition)) {
    if (!IsJoinKey(*conjunct, left.output_ids(), right.output_ids())) continue;
    const double values = std::max(DistinctCount(conjunct->args[0], larger),
                                   DistinctCount(conjunct->args[1], larger));
    finest_key = std::max(finest_key, values);
    all_keys *= values;
  }
  // The parts of a compound key are seldom independent: they cannot outnumber the rows.
  const double matches = left_rows * right_rows / std::max(finest_key, std::min(all_keys, larger));
  return join.kind == JoinKind::kInner ? matches : std::max(matches, larger);
}

}  // namespace

bool IsJoinKey(const Expr& conjunct, const ColumnSet& left, const ColumnSet& right) {
  if (!conjunct.Calls("=") || UsesOnly(conjunct, left) || UsesOnly(conjunct, right)) return false;
  const Expr& a = *conjunct.args[0];
  const Expr& b = *conjunct.args[1];
  return (UsesOnly(a, left) && UsesOnly(b, right)) || (UsesOnly(a, right) && UsesOnly(b, left));
}

double EstimateRows(const Plan& plan) {
  return std::visit(
      Overloaded{[](const Scan& scan) {
                   return scan.table->is_plain() ? kPlainTableRows
                                                 : static_cast<double>(scan.table->rows());
                 },
                 [](const FragmentScan& scan) {
                   double rows = 0;
                   for (const Segment* segment : scan.segments)
                     rows += static_cast<double>(segment->rows);
                   return rows;
                 },
                 [](const Constant& constant) { return constant.has_row ? 1.0 : 0.0; },
                 [&](const Filter& filter) {
                   return EstimateRows(*plan.input()) * Selectivity(*filter.predicate);
                 },
                 [&](const Join& join) { return JoinRows(join, *plan.inputs[0], *plan.inputs[1]); },
                 [&](const Aggregate& aggregate) {
                   const double rows = EstimateRows(*plan.input());
                   double groups = 1;
                   for (const Column& key : aggregate.keys)
                     groups = std::min(rows, groups * DistinctCount(Ref(key), rows));
                   return groups;
                 },
                 [&](const SetOperation&) {
                   double rows = 0;
                   for (const PlanPtr& input : plan.inputs) rows += EstimateRows(*input);
                   return rows;
                 },
                 [&](const Limit& limit) {
                   return std::min(static_cast<double>(limit.count), EstimateRows(*plan.input()));
                 },
                 [&](const auto&) { return EstimateRows(*plan.input()); }},
      plan.op);
}

}  // namespace cleave
