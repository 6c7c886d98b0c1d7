#pragma once

#include "rewriter/algebra/analysis.h"
#include "rewriter/egress/sensitive_constants.h"
#include "rewriter/rules/rewriter.h"

namespace cleave {

struct RuleContext {
  const ColumnSet results;  // Of the query; a plan may give more until it is pruned.
  ColumnFactory& columns;
  const RewriteOptions& options;
  const SensitiveConstants& sensitive;
  Estimator& estimator;

  // Whether the source may be sent this expression, given that it has the columns.
  bool MaySend(const Expr& expr, Source source) const {
    return !StaysInProxy(expr) && options.supports(source, expr) &&
           (source != Source::kPublic || !sensitive.AppearIn(expr));
  }
  // Whether to make a valid rewrite, given whether the estimates say that it pays.
  bool Accepts(bool pays) const { return pays || options.force_rules; }
  double Rows(const Plan& plan) const { return estimator.Rows(plan); }
  double Cost(const Plan& plan, const ColumnSet& needed, const Weights& weights) const {
    return cleave::Cost(estimator, plan, needed, weights);
  }
  Weights WeightsOf(const Plan& fetch) const {
    return options.weights(std::get<Fetch>(fetch.op).source);
  }
};

// Each takes a whole plan and gives one with the same rows. Each has a file of its own.
PlanPtr PruneColumns(const PlanPtr& plan, const RuleContext& context);
PlanPtr HideResidentRows(const PlanPtr& plan, const RuleContext& context);
PlanPtr PruneSides(const PlanPtr& plan, const RuleContext& context);
PlanPtr JoinUnionBranches(const PlanPtr& plan, const RuleContext& context);
PlanPtr GuardConditions(const PlanPtr& plan, const RuleContext& context);
PlanPtr ExpandScans(const PlanPtr& plan, const RuleContext& context);
PlanPtr PushFilters(const PlanPtr& plan, const RuleContext& context);
PlanPtr PruneSegments(const PlanPtr& plan, const RuleContext& context);
PlanPtr MapFilters(const PlanPtr& plan, const RuleContext& context);
PlanPtr GatherJoins(const PlanPtr& plan, const RuleContext& context);
PlanPtr AggregateUnionBranches(const PlanPtr& plan, const RuleContext& context);
PlanPtr LimitUnionBranches(const PlanPtr& plan, const RuleContext& context);
PlanPtr SumCiphertext(const PlanPtr& plan, const RuleContext& context);
PlanPtr ShipOperators(const PlanPtr& plan, const RuleContext& context);
PlanPtr ShipLimits(const PlanPtr& plan, const RuleContext& context);
PlanPtr UnnestSubqueries(const PlanPtr& plan, const RuleContext& context);
PlanPtr DeriveFilters(const PlanPtr& plan, const RuleContext& context);
PlanPtr ReduceEarly(const PlanPtr& plan, const RuleContext& context);
PlanPtr SplitAggregates(const PlanPtr& plan, const RuleContext& context);
PlanPtr AggregateSureBuckets(const PlanPtr& plan, const RuleContext& context);
PlanPtr TopBuckets(const PlanPtr& plan, const RuleContext& context);
PlanPtr FetchWideCellsLate(const PlanPtr& plan, const RuleContext& context);
PlanPtr SendKeys(const PlanPtr& plan, const RuleContext& context);
PlanPtr MergeFragments(const PlanPtr& plan, const RuleContext& context);
PlanPtr ShareSubplans(const PlanPtr& plan, const RuleContext& context);
PlanPtr ShareFetches(const PlanPtr& plan, const RuleContext& context);
PlanPtr DecryptLate(const PlanPtr& plan, const RuleContext& context);
PlanPtr PrepareChecks(const PlanPtr& plan, const RuleContext& context);
PlanPtr OffloadToCluster(const PlanPtr& plan, const RuleContext& context);

}  // namespace cleave
