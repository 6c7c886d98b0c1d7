#include "rewriter/rules/rewriter.h"

#include <algorithm>
#include <array>
#include <utility>

#include "rewriter/egress/egress_check.h"
#include "rewriter/rules/resident_rows.h"
#include "rewriter/rules/rules.h"

namespace cleave {
namespace {

struct Rule {
  const char* name;
  PlanPtr (*apply)(const PlanPtr&, const RuleContext&);
  bool optional = true;
};

constexpr Rule kPruneColumns{"PruneColumns", PruneColumns, false};
constexpr Rule kPushFilters{"PushFilters", PushFilters};
constexpr Rule kMapFilters{"MapFilters", MapFilters};
constexpr Rule kPruneSegments{"PruneSegments", PruneSegments};

constexpr std::array kSequence = {
    Rule{"HideResidentRows", HideResidentRows, false},
    kPruneColumns,
    Rule{"UnnestSubqueries", UnnestSubqueries},
    Rule{"GuardConditions", GuardConditions, false},
    Rule{"PruneSides", PruneSides},
    Rule{"ExpandScans", ExpandScans, false},
    kPushFilters,
    Rule{"DeriveFilters", DeriveFilters},
    kPruneSegments,
    kMapFilters,     // Before the joins are chosen, so that their estimates see it.
    kPruneSegments,  // Again, by what Map has added.
    Rule{"JoinUnionBranches", JoinUnionBranches},
    Rule{"ReduceEarly", ReduceEarly},
    Rule{"GatherJoins", GatherJoins},
    kPushFilters,
    kMapFilters,  // Again, for conditions between tables that now meet at the public site.
    kPushFilters,
    Rule{"AggregateUnionBranches", AggregateUnionBranches},
    Rule{"LimitUnionBranches", LimitUnionBranches},
    Rule{"SumCiphertext", SumCiphertext},
    Rule{"ShipOperators", ShipOperators},
    Rule{"AggregateSureBuckets", AggregateSureBuckets},
    Rule{"SplitAggregates", SplitAggregates},
    Rule{"ShipLimits", ShipLimits},
    Rule{"FetchWideCellsLate", FetchWideCellsLate},
    Rule{"TopBuckets", TopBuckets},
    Rule{"SendKeys", SendKeys},
    Rule{"MergeFragments", MergeFragments},
    kPruneColumns,
    Rule{"ShareSubplans", ShareSubplans},
    Rule{"ShareFetches", ShareFetches},
    Rule{"DecryptLate", DecryptLate},
    Rule{"PrepareChecks", PrepareChecks, false},
};

}  // namespace

std::vector<std::string> OptionalRules() {
  std::vector<std::string> names;
  for (const Rule& rule : kSequence) {
    if (rule.optional && std::count(names.begin(), names.end(), rule.name) == 0)
      names.emplace_back(rule.name);
  }
  return names;
}

SplitPlan Rewrite(const Query& query, const RewriteOptions& options) {
  const SensitiveConstants sensitive(query);
  ColumnFactory columns = query.columns;
  Estimator estimator(options.shares);
  const RuleContext context{query.plan->output_ids(), columns, options, sensitive, estimator};
  PlanPtr plan = query.plan;
  std::set<std::string> fired;
  for (const Rule& rule : kSequence) {
    if (rule.optional && options.rules_off.contains(rule.name)) continue;
    const PlanPtr before = std::exchange(plan, rule.apply(plan, context));
    if (plan != before) fired.insert(rule.name);
  }
  const std::vector<Column>& wanted = query.plan->outputs;
  if (!std::equal(plan->outputs.begin(), plan->outputs.end(), wanted.begin(), wanted.end(),
                  [](const Column& a, const Column& b) { return a.id == b.id; }))
    plan = MakePlan(KeepColumns(wanted), {plan});
  plan = OffloadToCluster(plan, context);
  const CheckedPlan checked = CheckEgress(query, plan, options.reveal_matches, options.least_rows);
  return {ReadsResidentRows(*plan) ? checked.WithResidentRows(FillInResidentRows(plan, query))
                                   : checked,
          std::move(fired)};
}

}  // namespace cleave
