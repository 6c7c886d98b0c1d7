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

// Of the rows that may pass, those that are not sure to.
ExprPtr Edges(const Mapped& mapped) {
  const Expr& maybe = *mapped.maybe;
  const Expr& surely = *mapped.surely;
  if (maybe.kind == Expr::Kind::kInBuckets && surely.kind == maybe.kind &&
      Equal(maybe.args, surely.args)) {
    std::vector<crypto::BucketId> ids;  // As a list, which lets the site skip row groups.
    std::set_difference(maybe.buckets.begin(), maybe.buckets.end(), surely.buckets.begin(),
                        surely.buckets.end(), std::back_inserter(ids));
    return InBuckets(maybe.args[0]->column, std::move(ids));
  }
  return Not(Call(GetFunction("coalesce"), kBoolean, {mapped.surely, Truth(false)}));
}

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
  if (mapped.surely->is_literal() || mapped.surely->size > 50) return nullptr;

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
      MakePlan(*filter, {MakePlan(check.input()->op, {MakeFilter({Edges(mapped)}, subquery)})}));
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
