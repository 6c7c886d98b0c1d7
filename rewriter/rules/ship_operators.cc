// Gives each site the largest sub-plan that it can run exactly.
//   before: Aggregate(city, count(*), Fetch(public: scan))
//   after:  Fetch(public: Aggregate(city, count(*), scan))
// A projection at the top stays in the proxy, since it drops no rows.

#include "rewriter/rules/one_site.h"

namespace cleave {

PlanPtr ShipOperators(const PlanPtr& plan, const RuleContext& context) {
  if (plan->As<Fetch>()) return plan;
  if (PlanPtr fetch = plan->As<Project>() ? nullptr : AsOneFetch(plan, context)) return fetch;
  return MapInputs(plan, [&](const PlanPtr& input) { return ShipOperators(input, context); });
}

}  // namespace cleave
