#include "rewriter/cost/cardinality.h"

#include <algorithm>

#include "rewriter/algebra/analysis.h"
#include "rewriter/algebra/overloaded.h"

namespace cleave {
namespace {

constexpr double kPlainTableRows = 1e6;  // The catalog knows nothing of them.

// How many values a join's key has; 1 if that is not known.
double KeyValues(const Expr& key) {
  return std::max(DistinctCount(key.args[0], 0), DistinctCount(key.args[1], 0));
}

// The samples are of the split rows, which may be unlike those at home. Tests of a recent row's age
// have already chosen the segments.
double ShareAtHome(const ExprPtr& predicate, const FragmentScan& scan) {
  const Table& table = *scan.table;
  ColumnSet age;
  for (const auto& [stored, column] : scan.columns) {
    if (table.home == Home::kRecent && stored.role == FragmentColumn::Role::kClear &&
        table.columns[stored.position].name == table.residency.age_column)
      age.insert(column.id);
  }
  Exprs others = Conjuncts(predicate);
  std::erase_if(others, [&](const ExprPtr& conjunct) { return UsesOnly(*conjunct, age); });
  return Selectivity(Replace(And(others),
                             [](const Expr& part) -> ExprPtr {
                               if (!part.is_column()) return nullptr;
                               Column column = part.column;
                               column.statistics.sample = nullptr;
                               return Ref(column);
                             }),
                     nullptr);
}

}  // namespace

// The share of rows that the filters on bucket ids leave, which a re-check must not count again.
double Estimator::BucketShare(const Plan& plan) const {
  if (!plan.As<Filter>() && !plan.As<Project>() && !plan.As<Join>() && !plan.As<Fetch>()) return 1;
  double share = 1;
  for (const PlanPtr& input : plan.inputs) share *= BucketShare(*input);
  if (const auto* filter = plan.As<Filter>()) {
    for (const ExprPtr& conjunct : Conjuncts(filter->predicate)) {
      if (TestsBuckets(*conjunct)) share *= Selectivity(conjunct);
    }
  }
  return share;
}

double Estimator::FilteredRows(const Filter& filter, const Plan& input) {
  const auto* scan = input.As<FragmentScan>();
  if (scan && scan->table->home != Home::kNone)
    return Rows(input) * ShareAtHome(filter.predicate, *scan);
  // The segments that were left out had none of the rows that pass.
  if (scan)
    return std::min(Rows(input),
                    static_cast<double>(scan->table->rows()) * Selectivity(filter.predicate));
  const double done = input.As<Fetch>() ? std::max(BucketShare(input), 1e-12) : 1;
  return Rows(input) * std::min(1.0, Selectivity(filter.predicate) / done);
}

// How many values the join's key can have.
double Estimator::KeyCount(const Join& join, const Plan& left, const Plan& right) {
  const double larger = std::max(Rows(left), Rows(right));
  double finest = 1;
  double all = 1;
  double most = larger;
  for (const ExprPtr& conjunct : Conjuncts(join.condition)) {
    if (!IsJoinKey(*conjunct, left.output_ids(), right.output_ids())) continue;
    const double values = KeyValues(*conjunct);
    finest = std::max(finest, values > 1 ? values : larger);
    all *= values > 1 ? values : larger;
  }
  // The parts of a compound key are seldom independent: they cannot outnumber a table's rows.
  if (all > finest) most = std::min(LargestScan(left), LargestScan(right));
  return std::max(finest, std::min(all, most));
}

double Estimator::JoinRows(const Join& join, const Plan& left, const Plan& right) {
  const double left_rows = Rows(left);
  const double right_rows = Rows(right);
  const double matches = right_rows / KeyCount(join, left, right);  // For each row on the left.
  // Keys that were sent have already dropped the rows with no match.
  const double undone = join.sent ? 1 / join.sent->share : 1;
  switch (join.kind) {
    case JoinKind::kInner:
      return left_rows * matches * undone;
    case JoinKind::kSemi:
      return left_rows * std::min(1.0, matches * undone);
    case JoinKind::kAnti:
      return left_rows * std::max(0.25, 1 - matches * undone);
    default:
      return std::max(
          {left_rows * matches * undone, left_rows, join.kind == JoinKind::kLeft ? 0 : right_rows});
  }
}

double Estimator::Estimate(const Plan& plan) {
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
                 [&](const Filter& filter) { return FilteredRows(filter, *plan.input()); },
                 [&](const Join& join) { return JoinRows(join, *plan.inputs[0], *plan.inputs[1]); },
                 [&](const Aggregate& aggregate) {
                   const double rows = Rows(*plan.input());
                   double groups = 1;
                   for (const Column& key : aggregate.keys)
                     groups = std::min(rows, groups * DistinctCount(Ref(key), rows));
                   return groups;
                 },
                 [&](const SetOperation&) {
                   double rows = 0;
                   for (const PlanPtr& input : plan.inputs) rows += Rows(*input);
                   return rows;
                 },
                 [&](const Limit& limit) {
                   return std::min(static_cast<double>(limit.count), Rows(*plan.input()));
                 },
                 [&](const auto&) { return Rows(*plan.input()); }},
      plan.op);
}

double Estimator::Rows(const Plan& plan) {
  if (const auto known = rows_.find(plan.serial); known != rows_.end()) return known->second;
  const double rows = std::min(Estimate(plan), 1e30);
  rows_.emplace(plan.serial, rows);
  return rows;
}

double Estimator::LargestScan(const Plan& plan) {
  double rows = plan.inputs.empty() ? Rows(plan) : 0;
  for (const PlanPtr& input : plan.inputs) rows = std::max(rows, LargestScan(*input));
  return rows;
}

}  // namespace cleave
