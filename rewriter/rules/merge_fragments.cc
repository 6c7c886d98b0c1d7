// Lets a table's two fragments meet by merging on row id, if both sites can give them in order.
//   before: Join(row = row, Filter(f, Fetch(public)), Join(Fetch(private), few))
//   after:  Filter(f, Join(Merge(Fetch(private), Fetch(public)), few))
// A merge holds no rows and copies none. So it comes first, before other joins upset the order.

#include <algorithm>

#include "rewriter/rules/rules.h"

namespace cleave {
namespace {

constexpr double kLeastMergedRows = 100'000;  // Fewer are hashed in a millisecond or two.

// A fetch, and the conditions of the filters above it.
struct Fragment {
  PlanPtr fetch;
  Exprs conjuncts;
};

std::optional<Fragment> AsFragment(const PlanPtr& plan) {
  if (plan->As<Fetch>()) return Fragment{plan};
  const auto* filter = plan->As<Filter>();
  if (!filter || !OnlyMatchesRows(*plan)) return std::nullopt;
  std::optional<Fragment> fragment = AsFragment(plan->input());
  if (fragment) fragment->conjuncts.push_back(filter->predicate);
  return fragment;
}

// The scan whose row id the column is, if the fetch can give its rows in order.
const FragmentScan* OrderedScan(const Plan& fetch, const Column& row_id,
                                const RuleContext& context) {
  const FragmentScan* scan = PlainScanOf(*fetch.input());
  if (!scan || !context.options.reads_in_order(std::get<Fetch>(fetch.op).source)) return nullptr;
  const bool is_row_id = std::ranges::any_of(scan->columns, [&](const auto& entry) {
    return entry.second.id == row_id.id && entry.first.role == FragmentColumn::Role::kRowId;
  });
  return is_row_id ? scan : nullptr;
}

// One fragment, on its way down to the other.
struct Descent {
  // `plan` with the merge in place of the other fragment's fetch. Null if it cannot go there.
  PlanPtr Into(const PlanPtr& plan) const {
    if (plan->As<Fetch>()) return MergeWith(plan);
    const std::optional<size_t> input = InputThatGives(*plan, other_row_id);
    const auto* join = plan->As<Join>();
    // The keys that a join sends must come from the rows that SendKeys judged.
    if (!input || !OnlyMatchesRows(*plan) ||
        (join && (join->merges || (join->sent && join->sent->from == *input))))
      return nullptr;
    const PlanPtr merged = Into(plan->inputs[*input]);
    return merged ? WithInput(plan, *input, merged) : nullptr;
  }

  PlanPtr MergeWith(const PlanPtr& other) const {
    const FragmentScan* own = OrderedScan(*fetch, row_id, context);
    const FragmentScan* its = OrderedScan(*other, other_row_id, context);
    if (!own || !its || own->side == its->side ||
        own->table->generation != its->table->generation ||
        !context.Accepts(context.Rows(*fetch) + context.Rows(*other) >= kLeastMergedRows))
      return nullptr;
    const bool is_private = own->side == Side::kPrivate;
    return MakePlan(Join{.kind = JoinKind::kInner,
                         .condition = Predicate("=", {Ref(row_id), Ref(other_row_id)}),
                         .merges = true},
                    {is_private ? fetch : other, is_private ? other : fetch});
  }

  PlanPtr fetch;
  Column row_id;
  Column other_row_id;
  const RuleContext& context;
};

// Null unless the conjunct equates the row ids of that input and of a fragment in the other.
PlanPtr MergedOn(const ExprPtr& conjunct, const Plan& join, size_t input,
                 const RuleContext& context) {
  std::optional<Fragment> fragment = AsFragment(join.inputs[input]);
  if (!fragment || !conjunct->Calls("=") || !std::ranges::all_of(conjunct->args, &Expr::is_column))
    return nullptr;
  const size_t own = fragment->fetch->output_ids().contains(conjunct->args[0]->column.id) ? 0 : 1;
  const Descent descent{fragment->fetch, conjunct->args[own]->column,
                        conjunct->args[1 - own]->column, context};
  PlanPtr merged = descent.Into(join.inputs[1 - input]);
  if (!merged) return nullptr;
  for (const ExprPtr& other : Conjuncts(std::get<Join>(join.op).condition)) {
    if (other != conjunct) fragment->conjuncts.push_back(other);
  }
  if (merged->As<Filter>()) {
    fragment->conjuncts.insert(fragment->conjuncts.begin(), merged->As<Filter>()->predicate);
    merged = PlanPtr(merged->input());
  }
  return MakeFilter(fragment->conjuncts, merged);
}

PlanPtr Merged(const PlanPtr& given, const RuleContext& context) {
  if (given->As<Fetch>()) return given;
  PlanPtr plan = MapInputs(given, [&](const PlanPtr& input) { return Merged(input, context); });
  const auto* join = plan->As<Join>();
  if (!join || join->kind != JoinKind::kInner || join->sent || !OnlyMatchesRows(*plan)) return plan;
  for (const ExprPtr& conjunct : Conjuncts(join->condition)) {
    for (const size_t input : {0, 1}) {
      if (PlanPtr merged = MergedOn(conjunct, *plan, input, context)) return merged;
    }
  }
  return plan;
}

}  // namespace

// Beside resident rows, every public sub-query has to start at once, and not part by part.
PlanPtr MergeFragments(const PlanPtr& plan, const RuleContext& context) {
  return ReadsResidentRows(*plan) ? plan : Merged(plan, context);
}

}  // namespace cleave
