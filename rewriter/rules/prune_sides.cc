// Leaves out the split rows, the recent rows or the resident rows of a table, if none can pass a
// filter.
//   before: Filter(country = 'DE', Scan(split segments, stand-in))
//   after:  Filter(country = 'DE', Scan(stand-in))
// The split rows go all together or not at all, as the provider would see which segments are left.

#include <algorithm>

#include "rewriter/algebra/satisfiable.h"
#include "rewriter/binder/row_expression.h"
#include "rewriter/rules/rules.h"
#include "rewriter/rules/table_uses.h"

namespace cleave {
namespace {

PlanPtr WithoutIdleSides(const PlanPtr& plan, const ExprPtr& filter, const RuleContext& context) {
  const auto* scan = plan->As<Scan>();
  if (!scan) {
    const ExprPtr own = plan->As<Filter>() ? plan->As<Filter>()->predicate : nullptr;
    return MapInputs(plan,
                     [&](const PlanPtr& input) { return WithoutIdleSides(input, own, context); });
  }
  const Table& table = *scan->table;
  if (!filter || table.residency.empty()) return plan;
  const std::map<size_t, Column> columns(scan->columns.begin(), scan->columns.end());
  const auto may_pass = [&](const Segment& segment) {
    return MayPass(filter, FactsOf(table, segment, columns));
  };
  const PassingSides sides = SidesThatMayPass(*scan, filter, context.columns);
  const bool reads_split =
      sides.others && std::ranges::any_of(table.segments, [&](const Segment& segment) {
        return table.HomeOf(segment) == Home::kNone && may_pass(segment);
      });
  Table pruned = table;
  std::erase_if(pruned.segments, [&](const Segment& segment) {
    const Home home = table.HomeOf(segment);
    return !(home == Home::kNone       ? reads_split
             : home == Home::kResident ? sides.resident
                                       : sides.others && may_pass(segment));
  });
  if (pruned.segments.size() == table.segments.size()) return plan;
  return MakePlan(
      Scan{std::make_shared<const Table>(std::move(pruned)), scan->columns, scan->row_id});
}

}  // namespace

PlanPtr PruneSides(const PlanPtr& plan, const RuleContext& context) {
  bool has_sides = false;
  Walk(*plan, [&](const Plan& node) {
    has_sides |= node.As<Scan>() && !node.As<Scan>()->table->residency.empty();
  });
  if (!has_sides) return plan;
  return WithoutIdleSides(DeriveFilters(PushFilters(plan, context), context), nullptr, context);
}

}  // namespace cleave
