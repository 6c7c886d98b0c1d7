#include "rewriter/egress/checked_plan.h"

#include "rewriter/algebra/analysis.h"
#include "rewriter/algebra/coverage.h"
#include "rewriter/schema/bucket_census.h"
#include "rewriter/schema/index_key.h"

namespace cleave {
namespace {

ExprPtr IsAmong(const Column& tested, const std::vector<Value>& keys,
                const crypto::BucketIndex* index) {
  if (keys.size() > CheckedSubquery::kMostSentKeys) return Truth(true);
  if (index) {
    std::vector<crypto::BucketId> ids;
    for (const Value& key : keys) ids.push_back(BucketOf(*index, key));
    return InBuckets(tested, std::move(ids));
  }
  Exprs list{Ref(tested)};
  for (const Value& key : keys) list.push_back(Literal(key, tested.type));
  return keys.empty() ? Truth(false) : Predicate("in", std::move(list));
}

// Without the segments whose value of that partition key is not among the keys.
PlanPtr WithKeyedSegments(const PlanPtr& plan, const Column& tested,
                          const std::vector<Value>& keys) {
  if (plan->As<Filter>() || plan->As<Project>())
    return WithInput(plan, 0, WithKeyedSegments(plan->input(), tested, keys));
  const auto* scan = plan->As<FragmentScan>();
  if (!scan || keys.size() > CheckedSubquery::kMostSentKeys ||
      !PartitionValues(*scan, *scan->segments.front()).contains(tested.id))
    return plan;
  const ExprPtr test = IsAmong(tested, keys, nullptr);
  FragmentScan pruned = *scan;
  std::erase_if(pruned.segments, [&](const Segment* segment) {
    return !IsTrue(Evaluate(*test, PartitionValues(*scan, *segment)));
  });
  if (pruned.segments.empty()) pruned.segments = {scan->segments.front()};  // A scan needs one.
  return MakePlan(std::move(pruned));
}

PlanPtr WithList(const PlanPtr& plan, const SentKeys& sent, const std::vector<Value>& keys) {
  PlanPtr filled =
      MapInputs(plan, [&](const PlanPtr& input) { return WithList(input, sent, keys); });
  const auto* filter = filled->As<Filter>();
  if (!filter) return filled;
  const auto tests_list = [&](const Expr& part) {
    return part.kind == Expr::Kind::kInSentKeys && part.column.id == sent.list.id;
  };
  if (!AnyPart(*filter->predicate, tests_list)) return filled;  // So shared fetches stay shared.
  const ExprPtr predicate = Replace(filter->predicate, [&](const Expr& part) {
    return tests_list(part) ? IsAmong(part.args[0]->column, keys, sent.index) : nullptr;
  });
  PlanPtr input = filled->input();
  for (const ExprPtr& conjunct : Conjuncts(filter->predicate)) {
    if (tests_list(*conjunct)) input = WithKeyedSegments(input, conjunct->args[0]->column, keys);
  }
  return MakeFilter({predicate}, input);
}

}  // namespace

int64_t DefaultLeastRows(const TableName& /*table*/) { return BucketFloor().least_rows; }

CheckedSubquery CheckedSubquery::WithKeys(const SentKeys& sent,
                                          const std::vector<Value>& keys) const {
  return {source_, WithList(plan_, sent, keys)};
}

std::map<const Plan*, CheckedSubquery> CheckedSubquery::Subqueries() const {
  std::map<const Plan*, CheckedSubquery> subqueries;
  for (const auto& [node, uses] : FetchesOf(*plan_))
    subqueries.emplace(node, CheckedSubquery(std::get<Fetch>(node->op).source, node->input()));
  return subqueries;
}

std::map<const Plan*, CheckedSubquery> CheckedPlan::Subqueries() const {
  return CheckedSubquery(Source::kCluster, plan_).Subqueries();
}

}  // namespace cleave
