// Leaves out the public segments whose partition values, or whole span of dates, a filter rejects.
//   before: Filter(year = 2024, scan of segments 1 (2023), 2 (2024))
//   after:  Filter(year = 2024, scan of segment 2)
// Hive skips no row group by a date, so this is all that spares it such a scan. The table's
// private fragment then loses the same segments. Where loads have indexes of their own, it also
// leaves out the segments that have none of the buckets that a filter lists.

#include <algorithm>

#include "rewriter/algebra/coverage.h"
#include "rewriter/rules/map.h"

namespace cleave {
namespace {

// Whether the conjunct compares a column with a constant, and holds nowhere in the column's span.
bool MissesSpan(const Expr& conjunct, const FragmentScan& scan, const Segment& segment) {
  auto accepted = AcceptedOrders(conjunct);
  if (!accepted || conjunct.args[0]->type != conjunct.args[1]->type) return false;
  const bool is_reversed = conjunct.args[0]->is_literal();
  if (is_reversed) std::swap(accepted->less, accepted->greater);
  const ExprPtr& tested = conjunct.args[is_reversed];
  const Expr& constant = *conjunct.args[!is_reversed];
  const ExprPtr bare = WithoutLosslessCasts(tested);
  if (!constant.is_literal() || IsNull(constant.value) || !bare->is_column() ||
      !tested->type.is_datetime())
    return false;
  for (const auto& [stored, column] : scan.columns) {
    const auto span = segment.spans.find(stored.position);
    if (column.id != bare->column.id || stored.role != FragmentColumn::Role::kClear ||
        span == segment.spans.end())
      continue;
    const auto first =
        Compare(Evaluate(*tested, {{column.id, span->second.first}}), constant.value);
    const auto last =
        Compare(Evaluate(*tested, {{column.id, span->second.second}}), constant.value);
    return !(accepted->less && first < 0) && !(accepted->greater && last > 0) &&
           !(accepted->equal && first <= 0 && last >= 0);
  }
  return false;
}

// The provider knows which segments have which buckets, so this shows it nothing more.
bool MissesBuckets(const Expr& conjunct, const FragmentScan& scan, const Segment& segment) {
  if (conjunct.kind != Expr::Kind::kInBuckets) return false;
  const auto stored = std::ranges::find(scan.columns, conjunct.args[0]->column.id,
                                        [](const auto& entry) { return entry.second.id; });
  const auto own = segment.own_indexes.find(stored->first.position);
  if (own == segment.own_indexes.end() || own->second->ranges().empty()) return false;
  const auto is_listed = [&](crypto::BucketId id) {
    return std::ranges::binary_search(conjunct.buckets, id);
  };
  return !is_listed(own->second->Bucket(std::nullopt)) &&
         std::ranges::none_of(own->second->ranges(), is_listed, &crypto::RangeBucket::id);
}

// Null unless the plan only fetches and filters one fragment.
const FragmentScan* ScanUnder(const Plan& plan) {
  return plan.As<Filter>() || plan.As<Fetch>() ? ScanUnder(*plan.input()) : plan.As<FragmentScan>();
}

const FragmentScan* ScanUnderFilters(const Plan& plan) {
  return plan.As<Filter>() ? ScanUnderFilters(*plan.input()) : plan.As<FragmentScan>();
}

bool IsRowIdOf(const FragmentScan& scan, const Column& key) {
  return std::ranges::any_of(scan.columns, [&](const auto& entry) {
    return entry.first.role == FragmentColumn::Role::kRowId && entry.second.id == key.id;
  });
}

PlanPtr WithScan(const PlanPtr& plan, const FragmentScan& scan) {
  return plan->As<FragmentScan>() ? MakePlan(scan)
                                  : WithInput(plan, 0, WithScan(plan->input(), scan));
}

// For the join that ExpandScans makes of a table's two fragments. Any other plan stays as it is.
PlanPtr WithPrivateSegmentsPruned(const PlanPtr& plan) {
  const auto* join = plan->As<Join>();
  if (!join || join->kind != JoinKind::kInner) return plan;
  const FragmentScan* home = ScanUnder(*plan->inputs[0]);
  const FragmentScan* away = ScanUnder(*plan->inputs[1]);
  if (!home || !away || home->table != away->table || home->side != Side::kPrivate ||
      away->segments.size() >= home->segments.size() ||
      std::ranges::none_of(ColumnKeys(*plan), [&](const auto& keys) {
        return IsRowIdOf(*home, keys.first) && IsRowIdOf(*away, keys.second);
      }))
    return plan;
  FragmentScan pruned = *home;
  pruned.segments = away->segments;
  return WithInput(plan, 0, WithScan(plan->inputs[0], pruned));
}

}  // namespace

PlanPtr PruneSegments(const PlanPtr& plan, const RuleContext& context) {
  const auto* filter = plan->As<Filter>();
  const auto* scan = filter ? ScanUnderFilters(*plan) : nullptr;
  if (!scan) {
    return WithPrivateSegmentsPruned(
        MapInputs(plan, [&](const PlanPtr& input) { return PruneSegments(input, context); }));
  }

  ColumnSet keys;
  for (const auto& entry : PartitionValues(*scan, *scan->segments.front()))
    keys.insert(entry.first);
  Exprs conjuncts;
  for (const Plan* node = plan.get(); node->As<Filter>(); node = node->input().get())
    std::ranges::copy(Conjuncts(node->As<Filter>()->predicate), std::back_inserter(conjuncts));
  Exprs on_keys = conjuncts;
  std::erase_if(on_keys, [&](const ExprPtr& conjunct) { return !UsesOnly(*conjunct, keys); });
  const ExprPtr of_partition = And(on_keys);

  FragmentScan pruned = *scan;
  std::erase_if(pruned.segments, [&](const Segment* segment) {
    return !IsTrue(Evaluate(*of_partition, PartitionValues(*scan, *segment))) ||
           std::any_of(conjuncts.begin(), conjuncts.end(), [&](const ExprPtr& each) {
             return MissesSpan(*each, *scan, *segment) || MissesBuckets(*each, *scan, *segment);
           });
  });
  if (pruned.segments.empty()) pruned.segments = {scan->segments.front()};  // A scan needs one.
  if (pruned.segments == scan->segments) return plan;
  return WithScan(plan, pruned);
}

}  // namespace cleave
