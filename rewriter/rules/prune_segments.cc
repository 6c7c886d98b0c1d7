// Leaves out the public segments whose partition values a filter rejects.
//   before: Filter(year = 2024, scan of segments 1 (2023), 2 (2024))
//   after:  Filter(year = 2024, scan of segment 2)

#include <algorithm>

#include "rewriter/rules/rules.h"

namespace cleave {
namespace {

std::map<ColumnId, Value> PartitionValues(const FragmentScan& scan, const Segment& segment) {
  const auto& columns = scan.table->columns;
  std::map<ColumnId, Value> values;
  for (const auto& [stored, column] : scan.columns) {
    if (stored.role != FragmentColumn::Role::kClear || !columns[stored.position].cuts_segments())
      continue;
    const auto earlier = std::count_if(columns.data(), &columns[stored.position],
                                       std::mem_fn(&TableColumn::cuts_segments));
    values[column.id] = segment.partition.at(earlier);
  }
  return values;
}

}  // namespace

PlanPtr PruneSegments(const PlanPtr& plan, const RuleContext& context) {
  const auto* filter = plan->As<Filter>();
  const auto* scan = filter ? plan->input()->As<FragmentScan>() : nullptr;
  if (!scan)
    return MapInputs(plan, [&](const PlanPtr& input) { return PruneSegments(input, context); });

  ColumnSet keys;
  for (const auto& entry : PartitionValues(*scan, *scan->segments.front()))
    keys.insert(entry.first);
  Exprs conjuncts = Conjuncts(filter->predicate);
  std::erase_if(conjuncts, [&](const ExprPtr& conjunct) { return !UsesOnly(*conjunct, keys); });
  const ExprPtr on_keys = And(conjuncts);

  FragmentScan pruned = *scan;
  std::erase_if(pruned.segments, [&](const Segment* segment) {
    return !IsTrue(Evaluate(*on_keys, PartitionValues(*scan, *segment)));
  });
  if (pruned.segments.empty()) pruned.segments = {scan->segments.front()};  // A scan needs one.
  if (pruned.segments == scan->segments) return plan;
  return MakePlan(*filter, {MakePlan(std::move(pruned))});
}

}  // namespace cleave
