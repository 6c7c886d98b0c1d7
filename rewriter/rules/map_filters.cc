// Lets the public site drop rows that it cannot read.
//   before: Filter(balance < 100, Fetch(public: scan))
//   after:  Filter(balance < 100, Fetch(public: Filter(bucket IN (<maybe true>), scan)))
// The outer filter stays: the bucket that holds 100 also holds larger values.

#include "rewriter/rules/map.h"
#include "rewriter/rules/rules.h"

namespace cleave {

PlanPtr MapFilters(const PlanPtr& plan, const RuleContext& context) {
  const auto* filter = plan->As<Filter>();
  const auto* fetch = filter ? plan->input()->As<Fetch>() : nullptr;
  if (!fetch || fetch->cells.empty()) {
    return MapInputs(plan, [&](const PlanPtr& input) { return MapFilters(input, context); });
  }
  const PlanPtr& subquery = plan->input()->input();
  const ColumnSet at_site = subquery->output_ids();
  const MapContext map{IndexesOf(fetch->cells), [&](const Expr& expr) {
                         return UsesOnly(expr, at_site) && context.MaySend(expr, Source::kPublic);
                       }};
  const ExprPtr maybe = Map(filter->predicate, map).maybe;
  if (IsTrue(*maybe)) return plan;
  return MakePlan(*filter, {MakePlan(*fetch, {MakeFilter({maybe}, subquery)})});
}

}  // namespace cleave
