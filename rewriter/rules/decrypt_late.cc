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

class Delayer {
 public:
  Delayer(const Plan& plan, const RuleContext& context) : context_(context) {
    for (const Plan* node : SharedNodesOf(plan)) shared_[node] = nullptr;
  }

  // `rows` reach the first operator above that computes.
  PlanPtr Delay(const PlanPtr& plan, std::optional<double> rows, const Reads& reads) {
    const auto shared = shared_.find(plan.get());
    if (shared == shared_.end()) return DelayBelow(plan, rows, reads);
    // A shared node is stored with its cells opened.
    if (!shared->second)
      shared->second = IsMerge(*plan) ? plan : DelayBelow(plan, std::nullopt, {});
    return shared->second;
  }

 private:
  PlanPtr DelayBelow(const PlanPtr& plan, std::optional<double> rows, const Reads& reads) {
    if (plan->As<Fetch>()) return rows ? WithLateCells(plan, *rows, reads) : plan;
    const bool opens_cells = FetchTestedBy(*plan) && plan->input()->As<Join>();
    const bool passes = OnlyMatchesRows(*plan) && !opens_cells;
    if (passes && !rows) rows = context_.Rows(*plan);
    size_t next = 0;
    return MapInputs(plan, [&](const PlanPtr& input) {
      return passes ? Delay(input, rows, ReadsBelow(*plan, next++, reads, context_))
                    : Delay(input, std::nullopt, {});
    });
  }

  PlanPtr WithLateCells(const PlanPtr& plan, double rows, const Reads& reads) const {
    Fetch delayed = std::get<Fetch>(plan->op);
    bool changed = false;
    for (SealedCell& cell : delayed.cells) {
      double opened = rows;
      for (const DecryptedColumn& each : cell.columns)
        opened += reads.contains(each.column.id) ? reads.at(each.column.id) : 0;
      changed |= cell.is_late =
          opened < HUGE_VAL && context_.Accepts(2 * opened <= context_.Rows(*plan));
    }
    return changed ? MakePlan(std::move(delayed), plan->inputs) : plan;
  }

  const RuleContext& context_;
  std::map<const Plan*, PlanPtr> shared_;  // Each with what it has become, once that is known.
};

}  // namespace

PlanPtr DecryptLate(const PlanPtr& plan, const RuleContext& context) {
  return Delayer(*plan, context).Delay(plan, std::nullopt, {});
}

}  // namespace cleave
