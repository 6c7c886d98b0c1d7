// Adds what the engine needs to check a sub-query that reads whole segments or whole buckets.
//   before: Fetch(public: city),         Fetch(public: Aggregate(sum(amount)))
//   after:  Fetch(public: city, row id), Fetch(public: Aggregate(sum(amount), count(*)))
// The fetches give the same columns as before. The trusted site's rows are only counted, so they
// need no ids.

#include <algorithm>

#include "rewriter/algebra/coverage.h"
#include "rewriter/rules/rules.h"

namespace cleave {
namespace {

Column RowIdOf(FragmentScan& scan, ColumnFactory& columns) {
  for (const auto& [stored, column] : scan.columns) {
    if (stored.role == FragmentColumn::Role::kRowId) return column;
  }
  return scan.columns
      .emplace_back(FragmentColumns(*scan.table, scan.side).front(),
                    columns.Make("row", kBigInt, {scan.table->rows()}))
      .second;
}

Column RowCountOf(Aggregate& aggregate, ColumnFactory& columns) {
  const auto found = std::find_if(aggregate.calls.begin(), aggregate.calls.end(), CountsRows);
  if (found != aggregate.calls.end()) return found->output;
  aggregate.calls.push_back({columns.Make("rows", kBigInt), FindAggregate("count"), {}, false});
  return aggregate.calls.back().output;
}

// The sub-query with one more output: its aggregate's count, or else its scan's row id.
std::pair<PlanPtr, Column> WithWitness(const Plan& plan, ColumnFactory& columns) {
  Plan::Operator op = plan.op;
  std::vector<PlanPtr> inputs = plan.inputs;
  Column witness;
  if (auto* scan = std::get_if<FragmentScan>(&op)) {
    witness = RowIdOf(*scan, columns);
  } else if (auto* aggregate = std::get_if<Aggregate>(&op)) {
    witness = RowCountOf(*aggregate, columns);
  } else {
    std::tie(inputs[0], witness) = WithWitness(*plan.input(), columns);
  }
  if (auto* project = std::get_if<Project>(&op); project && !plan.output_ids().contains(witness.id))
    project->items.emplace_back(witness, Ref(witness));
  return {MakePlan(std::move(op), std::move(inputs)), witness};
}

bool LacksWitness(const Coverage& coverage) {
  if (coverage.is_aggregated) return !coverage.is_counted();
  int64_t rows = 0;
  for (const Segment* segment : coverage.segments) rows += segment->rows;
  return coverage.scan->side == Side::kPublic && !coverage.OutputOf(0) &&
         rows < coverage.limit.value_or(INT64_MAX);
}

// `prepared` keeps shared nodes shared.
PlanPtr Prepared(const PlanPtr& plan, std::map<const Plan*, PlanPtr>& prepared,
                 ColumnFactory& columns) {
  PlanPtr& result = prepared[plan.get()];
  if (result) return result;
  if (!plan->As<Fetch>()) {
    result =
        MapInputs(plan, [&](const PlanPtr& input) { return Prepared(input, prepared, columns); });
  } else if (const auto coverage = CoverageOf(*plan->input());
             coverage && LacksWitness(*coverage)) {
    result = WithInput(plan, 0, WithWitness(*plan->input(), columns).first);
  } else {
    result = plan;
  }
  return result;
}

}  // namespace

PlanPtr PrepareChecks(const PlanPtr& plan, const RuleContext& context) {
  std::map<const Plan*, PlanPtr> prepared;
  return context.options.checks_rows ? Prepared(plan, prepared, context.columns) : plan;
}

}  // namespace cleave
