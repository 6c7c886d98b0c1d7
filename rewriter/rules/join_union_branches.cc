// Repeats joins in each branch of a UNION ALL, where a site can then run some of them.
//   before: Join(UnionAll(orders@public, orders@private), stores@public)
//   after:  UnionAll(Join(orders@public, stores@public), Join(orders@private, stores@public))

#include <algorithm>

#include "rewriter/rules/union_branches.h"

namespace cleave {
namespace {

constexpr size_t kMostBranches = 4;
constexpr int kMostUnions = 2;
// Estimates are rough, and more sub-queries are sure to cost more.
constexpr double kMostCostShare = 0.8;

// Whether the node, given the parts of that input in turn, gives the parts of its result.
bool Distributes(const Plan& plan, size_t input) {
  const auto* join = plan.As<Join>();
  if (!join) return plan.As<Filter>() != nullptr;
  return !KeepsUnmatched(join->kind, 1 - input) && (input == 0 || !IsTestOnly(join->kind));
}

// Whether the plan gives the same rows each time that it is read.
bool IsRepeatable(const Plan& plan) {
  bool is_repeatable = StandsAlone(plan);
  Walk(plan, [&](const Plan& node) {
    is_repeatable &= node.As<Filter>() || node.As<Project>() || node.As<Join>() ||
                     node.As<Fetch>() || node.As<FragmentScan>() || node.As<Constant>() ||
                     AsUnionAll(node);
  });
  return is_repeatable;
}

void FindUnions(const PlanPtr& plan, std::vector<PlanPtr>& unions) {
  if (AsUnionAll(*plan) && plan->inputs.size() <= kMostBranches) return unions.push_back(plan);
  for (size_t i = 0; i < plan->inputs.size(); ++i) {
    if (Distributes(*plan, i)) FindUnions(plan->inputs[i], unions);
  }
}

// The joins with one branch in the place of the union.
PlanPtr OverBranch(const PlanPtr& plan, const PlanPtr& all, size_t branch) {
  if (plan == all) return all->inputs[branch];
  std::vector<PlanPtr> inputs = plan->inputs;
  for (size_t i = 0; i < inputs.size(); ++i) {
    if (Distributes(*plan, i)) inputs[i] = OverBranch(inputs[i], all, branch);
  }
  if (inputs == plan->inputs) return plan;
  const ExprPtr condition = Substitute(ExpressionsOf(plan->op).front(),
                                       SourcesIn(std::get<SetOperation>(all->op), branch));
  if (const auto* join = plan->As<Join>())
    return MakePlan(Join{join->kind, condition}, std::move(inputs));
  return MakePlan(Filter{condition}, std::move(inputs));
}

PlanPtr Distributed(const PlanPtr& joins, const PlanPtr& all, const ColumnSet& needed) {
  SetOperation set{ast::SetKind::kUnion, true};
  for (const Column& column : joins->outputs) {
    if (needed.contains(column.id)) set.columns.push_back({column, {}});
  }
  std::vector<PlanPtr> branches;
  while (branches.size() < all->inputs.size()) {
    const auto renamed = SourcesIn(std::get<SetOperation>(all->op), branches.size());
    for (auto& [column, sources] : set.columns)
      sources.push_back(Substitute(Ref(column), renamed)->column);
    branches.push_back(OverBranch(joins, all, branches.size()));
  }
  return MakePlan(std::move(set), std::move(branches));
}

// Of the sub-queries, as the later rules would leave them.
double CostOnceGathered(const PlanPtr& plan, const ColumnSet& needed, const RuleContext& context) {
  const RuleContext own{needed, context.columns, context.options, context.sensitive,
                        context.estimator};
  const PlanPtr gathered =
      PruneColumns(SendKeys(PushFilters(GatherJoins(plan, own), own), own), own);
  double cost = 0;
  for (const Plan* fetch : FetchesOf(*gathered))
    cost += context.Cost(*fetch, fetch->output_ids(), context.WeightsOf(*fetch));
  return cost;
}

// `depth` is how many unions may still be taken apart.
PlanPtr Repeat(const PlanPtr& plan, const ColumnSet& needed, int depth,
               const RuleContext& context) {
  if (plan->As<Fetch>() || depth == 0) return plan;
  std::vector<PlanPtr> unions;
  if (plan->As<Join>()) FindUnions(plan, unions);
  if (!unions.empty() && IsRepeatable(*plan)) {
    const PlanPtr& largest = *std::ranges::max_element(
        unions, {}, [&](const PlanPtr& each) { return context.Rows(*each); });
    PlanPtr distributed = Repeat(Distributed(plan, largest, needed), needed, depth - 1, context);
    const bool pays = CostOnceGathered(distributed, needed, context) <
                      kMostCostShare * CostOnceGathered(plan, needed, context);
    return context.Accepts(pays) ? distributed : plan;
  }
  const ColumnSet below = NeededBelow(*plan, needed);
  return MapInputs(plan,
                   [&](const PlanPtr& input) { return Repeat(input, below, depth, context); });
}

}  // namespace

PlanPtr JoinUnionBranches(const PlanPtr& plan, const RuleContext& context) {
  return Repeat(plan, context.results, kMostUnions, context);
}

}  // namespace cleave
