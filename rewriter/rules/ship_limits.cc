// Stops a site from sending rows that a LIMIT would discard.
//   before: Limit(5, Sort(city, Fetch(public: scan)))
//   after:  Limit(5, Sort(city, Fetch(public: Limit(5, Sort(city, scan)))))
// It never passes a filter: the re-check may reject the very rows that the site kept.

#include <algorithm>

#include "rewriter/rules/rules.h"

namespace cleave {
namespace {

PlanPtr LimitAtSite(const PlanPtr& plan, const Sort* sort, int64_t rows) {
  if (plan->As<Project>())
    return MapInputs(plan, [&](const PlanPtr& input) { return LimitAtSite(input, sort, rows); });
  if (!plan->As<Fetch>()) return plan;
  PlanPtr subquery = plan->input();
  if (sort) {
    const ColumnSet at_site = subquery->output_ids();
    const auto known = [&](const SortKey& key) { return at_site.contains(key.column.id); };
    if (!std::all_of(sort->keys.begin(), sort->keys.end(), known)) return plan;
    subquery = MakePlan(*sort, {subquery});
  }
  return MakePlan(plan->op, {MakePlan(Limit{rows, 0}, {subquery})});
}

}  // namespace

PlanPtr ShipLimits(const PlanPtr& plan, const RuleContext& context) {
  if (plan->As<Fetch>()) return plan;
  PlanPtr result =
      MapInputs(plan, [&](const PlanPtr& input) { return ShipLimits(input, context); });
  const auto* limit = plan->As<Limit>();
  if (!limit || limit->count + limit->offset > INT32_MAX) return result;  // Hive's LIMIT is an INT.
  const auto* sort = result->input()->As<Sort>();
  const auto at_site = [&](const PlanPtr& input) {
    return LimitAtSite(input, sort, limit->count + limit->offset);
  };
  return MapInputs(result, [&](const PlanPtr& input) {
    return sort ? MapInputs(input, at_site) : at_site(input);
  });
}

}  // namespace cleave
