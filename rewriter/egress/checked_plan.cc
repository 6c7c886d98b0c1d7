#include "rewriter/egress/checked_plan.h"

#include <algorithm>
#include <stdexcept>
#include <utility>

#include "rewriter/algebra/analysis.h"
#include "rewriter/algebra/coverage.h"
#include "rewriter/schema/bucket_census.h"

namespace cleave {
namespace {

constexpr int64_t kLeastRowsInPart = 250'000;  // Starting a part takes a few milliseconds.
constexpr size_t kMostSegmentsInPart = 200;    // One thread opens their files in turn.

using Segments = std::vector<const Segment*>;

Segments InRowOrder(const Plan& subquery) {
  Segments segments = PlainScanOf(subquery)->segments;
  std::ranges::sort(segments, {}, &Segment::first_row);
  return segments;
}

PlanPtr WithSegments(const PlanPtr& plan, Segments segments) {
  const auto* scan = plan->As<FragmentScan>();
  if (!scan) return WithInput(plan, 0, WithSegments(plan->input(), std::move(segments)));
  return MakePlan(FragmentScan{scan->table, scan->side, scan->columns, std::move(segments)});
}

ExprPtr IsAmong(const Column& tested, const std::vector<Value>& keys, const Indexes& indexes) {
  if (keys.size() > CheckedSubquery::kMostSentKeys) return Truth(true);
  if (!indexes.empty()) {
    ExprPtr test = InBuckets(tested, BucketsHolding(indexes, keys));
    return test->buckets.size() > CheckedSubquery::kMostSentKeys ? Truth(true) : test;
  }
  Exprs list{Ref(tested)};
  for (const Value& key : keys) list.push_back(Literal(key, tested.type));
  return keys.empty() ? Truth(false) : Predicate("in", std::move(list));
}

// Without the segments whose value of that partition key is not among the keys.
PlanPtr WithKeyedSegments(const PlanPtr& plan, const Column& tested,
                          const std::vector<Value>& keys) {
  const FragmentScan* scan = PlainScanOf(*plan);
  if (!scan || keys.size() > CheckedSubquery::kMostSentKeys ||
      !PartitionValues(*scan, *scan->segments.front()).contains(tested.id))
    return plan;
  const ExprPtr test = IsAmong(tested, keys, {});
  Segments segments = scan->segments;
  std::erase_if(segments, [&](const Segment* segment) {
    return !IsTrue(Evaluate(*test, PartitionValues(*scan, *segment)));
  });
  if (segments.empty()) segments = {scan->segments.front()};  // A scan needs one.
  return WithSegments(plan, std::move(segments));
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
    return tests_list(part) ? IsAmong(part.args[0]->column, keys, sent.indexes) : nullptr;
  });
  PlanPtr input = filled->input();
  for (const ExprPtr& conjunct : Conjuncts(filter->predicate)) {
    if (tests_list(*conjunct)) input = WithKeyedSegments(input, conjunct->args[0]->column, keys);
  }
  return MakeFilter({predicate}, input);
}

std::set<const Plan*> PublicFetchesOf(const Plan& plan) {
  std::set<const Plan*> fetches;
  Walk(plan, [&](const Plan& node) {
    if (const auto* fetch = node.As<Fetch>(); fetch && fetch->source == Source::kPublic)
      fetches.insert(&node);
  });
  return fetches;
}

}  // namespace

int64_t DefaultLeastRows(const TableName& /*table*/) { return BucketFloor().least_rows; }

CheckedSubquery CheckedSubquery::WithKeys(const SentKeys& sent,
                                          const std::vector<Value>& keys) const {
  return {source_, WithList(plan_, sent, keys)};
}

std::vector<CheckedSubquery> CheckedSubquery::Parts() const {
  const Segments all = InRowOrder(*plan_);
  std::vector<CheckedSubquery> parts;
  Segments segments;
  int64_t rows = 0;
  for (const Segment* segment : all) {
    segments.push_back(segment);
    rows += segment->rows;
    if (rows < kLeastRowsInPart && segments.size() < kMostSegmentsInPart && segment != all.back())
      continue;
    parts.push_back({source_, WithSegments(plan_, std::exchange(segments, {}))});
    rows = 0;
  }
  return parts;
}

std::optional<CheckedSubquery> CheckedSubquery::Beside(const CheckedSubquery& part) const {
  if (source_ != Source::kPrivate)
    throw std::logic_error("only a private sub-query may follow another's segments");
  std::set<uint64_t> wanted;
  for (const Segment* segment : PlainScanOf(part.plan())->segments) wanted.insert(segment->id);
  Segments segments = InRowOrder(*plan_);
  std::erase_if(segments, [&](const Segment* segment) { return !wanted.contains(segment->id); });
  if (segments.empty()) return std::nullopt;
  return CheckedSubquery(source_, WithSegments(plan_, std::move(segments)));
}

std::map<const Plan*, CheckedSubquery> CheckedSubquery::Subqueries() const {
  std::map<const Plan*, CheckedSubquery> subqueries;
  for (const Plan* node : FetchesOf(*plan_))
    subqueries.emplace(node, CheckedSubquery(std::get<Fetch>(node->op).source, node->input()));
  return subqueries;
}

CheckedPlan CheckedPlan::WithResidentRows(PlanPtr filled) const {
  if (PublicFetchesOf(*filled) != PublicFetchesOf(*plan_))
    throw std::logic_error("resident rows changed the public sub-queries");
  CheckedPlan whole(std::move(filled));
  whole.planned_ = plan_;
  return whole;
}

std::map<const Plan*, CheckedSubquery> CheckedPlan::Subqueries() const {
  return CheckedSubquery(Source::kCluster, plan_).Subqueries();
}

}  // namespace cleave
