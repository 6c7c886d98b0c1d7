// Has the public site aggregate the buckets that surely pass a filter, and send only the others.
//   before: Aggregate(count(*), Filter(balance < 100, Fetch(Filter(<maybe>, scan))))
//   after:  Aggregate(sum, Fetch(Aggregate(count(*), Filter(<surely>, scan))) UNION ALL
//                          Aggregate(count(*), Filter(balance < 100, Fetch(Filter(<edges>,
//                          scan)))))

#include <algorithm>

#include "rewriter/rules/map.h"
#include "rewriter/rules/one_site.h"
#include "rewriter/rules/partial_aggregates.h"

namespace cleave {
namespace {

PlanPtr SplitAtEdges(const Plan& plan, const Aggregate& whole, const RuleContext& context) {
  const auto* project = plan.input()->As<Project>();
  const Plan& check = project ? *plan.input()->input() : *plan.input();
  const auto* filter = check.As<Filter>();
  if (!filter || !CanMap(*filter, *check.input(), context) || !whole.sets.empty() ||
      !std::all_of(whole.calls.begin(), whole.calls.end(), HasPartialForm))
    return nullptr;
  const PlanPtr& subquery = check.input()->input();
  const MapContext map = MapContextOf(*check.input(), context);
  for (const ExprPtr& expr : ExpressionsOf(project ? plan.input()->op : plan.op)) {
    if (!map.runs_as_it_is(*expr)) return nullptr;
  }
  const Mapped mapped = Map(filter->predicate, map);
  if (!HasSureBuckets(mapped)) return nullptr;

  Aggregate partial = whole;
  std::map<ColumnId, Column> partials;
  for (AggregateCall& call : partial.calls)
    call.output = partials[call.output.id] = context.columns.Copy(call.output);
  const auto aggregated = [&](const PlanPtr& rows) {
    return MakePlan(partial, {project ? MakePlan(*project, {rows}) : rows});
  };
  const PlanPtr at_site = aggregated(MakeFilter({mapped.surely}, subquery));
  for (const ExprPtr& expr : ExpressionsOf(at_site->op)) {
    if (!context.MaySend(*expr, Source::kPublic)) return nullptr;
  }
  const PlanPtr edges = aggregated(
      MakePlan(*filter, {MakePlan(check.input()->op, {MakeFilter({EdgesOf(mapped)}, subquery)})}));
  SetOperation both{ast::SetKind::kUnion, true};
  for (const Column& column : edges->outputs) both.columns.push_back({column, {column, column}});
  const PlanPtr split = CombinePartials(
      whole, partials, MakePlan(std::move(both), {MakeFetch(Source::kPublic, at_site), edges}),
      context.columns);
  const Weights weights = context.WeightsOf(*check.input());
  const ColumnSet needed = plan.output_ids();
  return context.Accepts(context.Cost(*split, needed, weights) <
                         context.Cost(plan, needed, weights))
             ? split
             : nullptr;
}

}  // namespace

PlanPtr AggregateSureBuckets(const PlanPtr& plan, const RuleContext& context) {
  if (plan->As<Fetch>()) return plan;
  const auto* aggregate = plan->As<Aggregate>();
  if (PlanPtr split = aggregate ? SplitAtEdges(*plan, *aggregate, context) : nullptr) return split;
  return MapInputs(plan,
                   [&](const PlanPtr& input) { return AggregateSureBuckets(input, context); });
}

}  // namespace cleave
