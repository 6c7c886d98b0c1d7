#pragma once

#include <map>

#include "rewriter/algebra/query.h"

namespace cleave {

// The fewest rows that a bucket id of a table must stand for, to be in a list that sensitive data
// chose.
using LeastRows = std::function<int64_t(const TableName&)>;
int64_t DefaultLeastRows(const TableName& table);

// What a site runs for one Fetch of a checked plan. A site takes no other kind of query.
class CheckedSubquery {
 public:
  static constexpr size_t kMostSentKeys = 20'000;

  Source source() const { return source_; }
  const Plan& plan() const { return *plan_; }
  // The sub-query with the key list of `sent` filled in. The egress check has already allowed that
  // list, based on where its keys come from. With over kMostSentKeys keys, the filter is dropped
  // instead.
  CheckedSubquery WithKeys(const SentKeys& sent, const std::vector<Value>& keys) const;
  // Sub-queries that together give its rows, each from consecutive segments, in the order of their
  // row ids. Requires a PlainScanOf it.
  std::vector<CheckedSubquery> Parts() const;
  // This private sub-query, on only the segments that a public one reads. Nothing if it has none of
  // them. Requires a PlainScanOf both.
  std::optional<CheckedSubquery> Beside(const CheckedSubquery& part) const;
  // The sub-query of each Fetch node inside it. Only the cluster's has any.
  std::map<const Plan*, CheckedSubquery> Subqueries() const;

 private:
  friend class CheckedPlan;
  CheckedSubquery(Source source, PlanPtr plan) : source_(source), plan_(std::move(plan)) {}

  Source source_;
  PlanPtr plan_;
};

// A split plan that has passed the egress check. Only that check can make one.
class CheckedPlan {
 public:
  const Plan& operator*() const { return *plan_; }
  const Plan* operator->() const { return plan_.get(); }
  const PlanPtr& shared() const { return plan_; }
  // The sub-query of each Fetch node.
  std::map<const Plan*, CheckedSubquery> Subqueries() const;

  // The plan once resident rows have taken the place of their stand-ins. Throws std::logic_error
  // unless `filled` has the very same public sub-queries.
  CheckedPlan WithResidentRows(PlanPtr filled) const;
  bool reads_resident_rows() const { return planned_ != nullptr; }
  // With the stand-ins. A choice that the provider could notice must go by this plan's estimates.
  const Plan& as_planned() const { return planned_ ? *planned_ : *plan_; }

 private:
  friend CheckedPlan CheckEgress(const Query& query, PlanPtr split, bool reveal_matches,
                                 const LeastRows& least_rows);
  explicit CheckedPlan(PlanPtr plan) : plan_(std::move(plan)) {}

  PlanPtr plan_;
  PlanPtr planned_;
};

}  // namespace cleave
