// Leaves a cell sealed through the filters and joins that drop most rows. It is then opened
// wherever it is read, as the key of a later join too.
//   before: Join(Fetch(id, decrypt pay), few)
//   after:  decrypt pay over Join(Fetch(id, cell of pay), few)

#include <cmath>

#include "rewriter/rules/rules.h"

namespace cleave {
namespace {

// For each column that is read on the way up, in how many rows.
using Reads = std::map<ColumnId, double>;

// A join's key is computed once for each row of its input. Any other test may see far more rows.
Reads ReadsBelow(const Plan& plan, size_t input, Reads reads, const RuleContext& context) {
  for (const ExprPtr& conjunct : Conjuncts(ExpressionsOf(plan.op).front())) {
    const bool is_key = plan.As<Join>() && IsJoinKey(*conjunct, plan.inputs[0]->output_ids(),
                                                     plan.inputs[1]->output_ids());
    for (const ColumnId id : ColumnsOf(*conjunct))
      reads[id] += is_key ? context.Rows(*plan.inputs[input]) : HUGE_VAL;
  }
  return reads;
}

// `rows` reach the first operator above that computes.
PlanPtr Delay(const PlanPtr& plan, std::optional<double> rows, const Reads& reads,
              const std::set<const Plan*>& shared, const RuleContext& context) {
  if (const auto* fetch = plan->As<Fetch>()) {
    if (!rows || shared.contains(plan.get())) return plan;
    Fetch delayed = *fetch;
    bool changed = false;
    for (SealedCell& cell : delayed.cells) {
      double opened = *rows;
      for (const DecryptedColumn& each : cell.columns)
        opened += reads.contains(each.column.id) ? reads.at(each.column.id) : 0;
      changed |= cell.is_late =
          opened < HUGE_VAL && context.Accepts(2 * opened <= context.Rows(*plan));
    }
    return changed ? MakePlan(std::move(delayed), plan->inputs) : plan;
  }
  const bool passes = OnlyMatchesRows(*plan);
  if (passes && !rows) rows = context.Rows(*plan);
  size_t next = 0;
  return MapInputs(plan, [&](const PlanPtr& input) {
    return passes ? Delay(input, rows, ReadsBelow(*plan, next++, reads, context), shared, context)
                  : Delay(input, std::nullopt, {}, shared, context);
  });
}

}  // namespace

PlanPtr DecryptLate(const PlanPtr& plan, const RuleContext& context) {
  std::set<const Plan*> shared;
  for (const auto& [fetch, uses] : FetchesOf(*plan)) {
    if (uses > 1) shared.insert(fetch);
  }
  return Delay(plan, std::nullopt, {}, shared, context);
}

}  // namespace cleave
