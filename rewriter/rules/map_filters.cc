// Lets the public site drop rows that it cannot read.
//   before: Filter(balance < 100, Fetch(public: scan))
//   after:  Filter(balance < 100, Fetch(public: Filter(bucket IN (<maybe true>), scan)))
// The outer filter stays: the bucket that holds 100 also holds larger values.

#include "rewriter/rules/map.h"
#include "rewriter/rules/rules.h"

namespace cleave {

namespace {

// A comparison of two columns has two lists for each bucket, and may cost more than it saves.
bool Pays(const ExprPtr& test, double row_cost, const Weights& weights,
          const RuleContext& context) {
  constexpr double kFreeLists = 16;
  double lists = 0;
  Walk(*test, [&](const Expr& part) { lists += part.kind == Expr::Kind::kInBuckets; });
  return lists <= kFreeLists ||
         lists * weights.tested_list < (1 - context.estimator.Selectivity(test)) * row_cost;
}

}  // namespace

PlanPtr MapFilters(const PlanPtr& plan, const RuleContext& context) {
  const auto* filter = plan->As<Filter>();
  if (!filter || !CanMap(*filter, *plan->input(), context))
    return MapInputs(plan, [&](const PlanPtr& input) { return MapFilters(input, context); });
  const PlanPtr& subquery = plan->input()->input();
  Exprs maybe = Conjuncts(Map(filter->predicate, MapContextOf(*plan->input(), context)).maybe);
  const Weights weights = context.WeightsOf(*plan->input());
  const double row_cost = RowCost(*subquery, subquery->output_ids(), weights);
  std::erase_if(maybe, [&](const ExprPtr& conjunct) {
    return !context.Accepts(Pays(conjunct, row_cost, weights, context));
  });
  if (maybe.empty()) return plan;
  return MakePlan(*filter, {MakePlan(plan->input()->op, {MakeFilter(maybe, subquery)})});
}

}  // namespace cleave
