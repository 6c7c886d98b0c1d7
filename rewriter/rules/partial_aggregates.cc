#include "rewriter/rules/partial_aggregates.h"

#include "rewriter/rules/one_site.h"

namespace cleave {

bool IsWideSum(const AggregateCall& call) {
  return call.function->name == "sum" && call.output.type.precision == Type::kMostDigits;
}

bool HasPartialForm(const AggregateCall& call) {
  // A part that overflows is NULL, which the second step would pass over.
  return RunsAtSites(call) && !call.distinct && !IsWideSum(call);
}

PlanPtr CombinePartials(Aggregate whole, const std::map<ColumnId, Column>& partials, PlanPtr input,
                        ColumnFactory& columns) {
  Project results = KeepColumns(whole.keys);
  if (!whole.sets.empty()) results.items.emplace_back(whole.set_id, Ref(whole.set_id));
  for (AggregateCall& call : whole.calls) {
    ExprPtr& result = results.items.emplace_back(call.output, Ref(call.output)).second;
    if (!partials.contains(call.output.id)) continue;
    call.args = {Ref(partials.at(call.output.id))};
    if (call.function->name != "count") continue;
    call.function = FindAggregate("sum");
    call.output = columns.Copy(call.output);
    result =
        Call(GetFunction("coalesce"), kBigInt, {Ref(call.output), Literal(int64_t{0}, kBigInt)});
  }
  return MakePlan(std::move(results), {MakePlan(std::move(whole), {std::move(input)})});
}

}  // namespace cleave
