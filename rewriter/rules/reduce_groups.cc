// Has a site drop, before an aggregate, the rows of groups that a join is sure to discard.
//   before: Join(p_key = l_key, Fetch(Filter(f, part)), Aggregate(by l_key, Fetch(lineitem)))
//   after:  ... Aggregate(by l_key, Fetch(SemiJoin(l_key = p_key, lineitem, Filter(f, part))))
// Both tables are at that site already, so it learns nothing new.

#include "rewriter/cost/cardinality.h"
#include "rewriter/cost/selectivity.h"
#include "rewriter/rules/rules.h"

namespace cleave {
namespace {

constexpr double kMostKeptShare = 0.2;

// A sub-query whose `key` has every value that some column has.
struct KeySource {
  const Plan* fetch;
  Column key;
};

void FindSources(const Plan& plan, const Column& column, std::vector<KeySource>& found) {
  if (plan.As<Fetch>() && plan.input()->output_ids().contains(column.id))
    found.push_back({&plan, column});
  const auto input = InputThatGives(plan, column);
  if (!input || plan.As<Fetch>()) return;
  FindSources(*plan.inputs[*input], column, found);
  const auto* join = plan.As<Join>();
  if (!join || KeepsUnmatched(join->kind, *input)) return;
  for (const auto& [left, right] : ColumnKeys(plan)) {
    if ((*input == 0 ? left : right).id == column.id)
      FindSources(*plan.inputs[1 - *input], *input == 0 ? right : left, found);
  }
}

PlanPtr Reduced(const PlanPtr& fetch, const Column& column, const std::vector<KeySource>& sources,
                const RuleContext& context) {
  const Source site = fetch->As<Fetch>()->source;
  for (const auto& [source, key] : sources) {
    const ExprPtr same = Predicate("=", {Ref(column), Ref(key)});
    if (source->As<Fetch>()->source != site || !context.MaySend(*same, site) ||
        !fetch->input()->output_ids().contains(column.id) ||
        EstimateRows(*source) > kMostKeptShare * DistinctCount(Ref(column), 0) ||
        2 * LargestScan(*source) > EstimateRows(*fetch))
      continue;
    const Column copy = context.columns.Copy(key);
    const PlanPtr keys = MakePlan(Project{{{copy, Ref(key)}}}, {source->input()});
    const Join semi{JoinKind::kSemi, Predicate("=", {Ref(column), Ref(copy)})};
    return MakePlan(fetch->op, {MakePlan(semi, {fetch->input(), keys})});
  }
  return fetch;
}

PlanPtr ReduceBelow(const PlanPtr& plan, const Column& column, bool is_grouped,
                    const std::vector<KeySource>& sources, const RuleContext& context) {
  if (plan->As<Fetch>()) return is_grouped ? Reduced(plan, column, sources, context) : plan;
  const auto input = InputThatGives(*plan, column);
  if (!input) return plan;
  return WithInput(plan, *input,
                   ReduceBelow(plan->inputs[*input], column, is_grouped || plan->As<Aggregate>(),
                               sources, context));
}

}  // namespace

PlanPtr ReduceGroups(const PlanPtr& original, const RuleContext& context) {
  if (original->As<Fetch>()) return original;
  PlanPtr plan =
      MapInputs(original, [&](const PlanPtr& input) { return ReduceGroups(input, context); });
  const auto* join = original->As<Join>();
  if (!join) return plan;
  for (const auto& [left, right] : ColumnKeys(*original)) {
    for (const size_t side : {1, 0}) {
      if (KeepsUnmatched(join->kind, side)) continue;
      std::vector<KeySource> sources;
      FindSources(*original->inputs[1 - side], side == 1 ? left : right, sources);
      plan = WithInput(
          plan, side,
          ReduceBelow(plan->inputs[side], side == 1 ? right : left, false, sources, context));
    }
  }
  return plan;
}

}  // namespace cleave
