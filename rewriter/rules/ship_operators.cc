// Gives each site the largest sub-plan that it can run exactly, where that costs less.
//   before: Aggregate(city, count(*), Fetch(public: scan))
//   after:  Fetch(public: Aggregate(city, count(*), scan))
// A projection at the top stays in the proxy, since it drops no rows.

#include "rewriter/rules/one_site.h"

namespace cleave {

namespace {

PlanPtr Ship(const PlanPtr& plan, const ColumnSet& needed, const RuleContext& context) {
  if (PlanPtr fetch = plan->As<Project>() ? nullptr : AsOneFetch(plan, needed, context))
    return fetch;
  const ColumnSet below = NeededBelow(*plan, needed);
  return MapInputs(plan, [&](const PlanPtr& input) { return Ship(input, below, context); });
}

}  // namespace

PlanPtr ShipOperators(const PlanPtr& plan, const RuleContext& context) {
  return Ship(plan, context.results, context);
}

}  // namespace cleave
