// Computes once an aggregate or a merge that the proxy needs twice, as for a CTE with two readers.
//   before: Join(Aggregate(sum(a) by k), Aggregate(max(s), Aggregate(sum(a) AS s by k)))
//   after:  Join(X, Aggregate(max(s), X)), where X is the one node Aggregate(sum(a) by k)

#include "rewriter/rules/rules.h"
#include "rewriter/rules/unifier.h"

namespace cleave {
namespace {

constexpr size_t kMostCandidates = 64;  // Each is compared with every other.

// Outer ones come first. Nothing at or under a join that sends keys may change, as the egress check
// judges the keys by all that their sender reads.
void AddCandidates(const PlanPtr& plan, std::vector<PlanPtr>& candidates) {
  const auto* join = plan->As<Join>();
  if (plan->As<Fetch>() || (join && join->sent) || candidates.size() == kMostCandidates) return;
  if ((plan->As<Aggregate>() || IsMerge(*plan)) && StandsAlone(*plan) && !ReadsResidentRows(*plan))
    candidates.push_back(plan);
  for (const PlanPtr& input : plan->inputs) AddCandidates(input, candidates);
}

}  // namespace

PlanPtr ShareSubplans(const PlanPtr& plan, const RuleContext& context) {
  std::vector<PlanPtr> candidates;
  AddCandidates(plan, candidates);
  std::set<const Plan*> taken;  // The nodes of the sub-plans that are shared already.
  std::map<const Plan*, PlanPtr> replacements;
  for (auto first = candidates.begin(); first != candidates.end(); ++first) {
    if (taken.contains(first->get())) continue;
    PlanPtr shared = *first;
    std::map<const Plan*, Project> readers;
    for (auto other = first + 1; other != candidates.end(); ++other) {
      Unifier unifier(context.columns);
      PlanPtr both = taken.contains(other->get()) ? nullptr : unifier.Unify(*shared, **other);
      if (!both) continue;
      shared = std::move(both);
      for (const Column& column : (*other)->outputs)
        readers[other->get()].items.emplace_back(column, Ref(unifier.Renamed(column)));
    }
    if (readers.empty()) continue;
    readers[first->get()] = KeepColumns((*first)->outputs);
    for (auto& [reader, outputs] : readers) {
      Walk(*reader, [&](const Plan& node) { taken.insert(&node); });
      replacements[reader] = MakePlan(std::move(outputs), {shared});
    }
  }
  return WithNodesReplaced(plan, std::move(replacements));
}

}  // namespace cleave
