#include "rewriter/rules/one_site.h"

#include <algorithm>

#include "rewriter/cost/cardinality.h"

namespace cleave {
namespace {

// A fetch does not keep its rows in order, so ShipLimits deals with sorts and limits.
bool MeansTheSameAtSites(const Plan& plan) {
  const auto* aggregate = plan.As<Aggregate>();
  if (!aggregate) return plan.As<Filter>() || plan.As<Project>() || plan.As<Join>();
  return aggregate->sets.empty() &&
         std::all_of(aggregate->calls.begin(), aggregate->calls.end(),
                     [](const AggregateCall& call) {
                       return call.function->use == AggregateFunction::Use::kAnywhere &&
                              call.args.size() < 2;
                     });
}

}  // namespace

bool IsSaneAtSite(const Plan& join) {
  constexpr double kMostGrowth = 2;
  const Plan& left = *join.inputs[0];
  const Plan& right = *join.inputs[1];
  const Exprs conjuncts = Conjuncts(std::get<Join>(join.op).condition);
  return std::any_of(conjuncts.begin(), conjuncts.end(),
                     [&](const ExprPtr& conjunct) {
                       return IsJoinKey(*conjunct, left.output_ids(), right.output_ids());
                     }) &&
         EstimateRows(join) <= kMostGrowth * (EstimateRows(left) + EstimateRows(right));
}

PlanPtr AsOneFetch(const PlanPtr& plan, const RuleContext& context) {
  if (const auto* fetch = plan->As<Fetch>()) return fetch->cells.empty() ? plan : nullptr;
  if (!MeansTheSameAtSites(*plan)) return nullptr;

  std::set<Source> sources;
  std::vector<PlanPtr> subqueries;
  for (const PlanPtr& input : plan->inputs) {
    const PlanPtr fetch = AsOneFetch(input, context);
    if (!fetch) return nullptr;
    sources.insert(fetch->As<Fetch>()->source);
    subqueries.push_back(fetch->input());
  }
  if (sources.size() > 1) return nullptr;
  const Source source = *sources.begin();
  for (const ExprPtr& expr : ExpressionsOf(plan->op)) {
    if (!context.MaySend(*expr, source)) return nullptr;
  }
  const PlanPtr subquery = MakePlan(plan->op, std::move(subqueries));
  return plan->As<Join>() && !IsSaneAtSite(*subquery) ? nullptr : MakeFetch(source, subquery);
}

}  // namespace cleave
