#pragma once

#include "rewriter/egress/checked_plan.h"
#include "rewriter/egress/sensitive_constants.h"

namespace cleave {

// The final check of what goes to the public site. Throws Error if a public sub-query of `split`
// holds anything derived from a private or encrypted value, other than bucket ids. It trusts no
// rule: it works from the bound query and the catalog's placements.
// With `reveal_matches`, the site may be sent lists of its own row ids and clear values, and of
// bucket ids that stand for fewer than `least_rows`.
CheckedPlan CheckEgress(const Query& query, PlanPtr split, bool reveal_matches = false,
                        const LeastRows& least_rows = DefaultLeastRows);
// The same check, for an internal plan with no client query. Its public sub-queries may hold no
// constant.
CheckedPlan CheckEgress(PlanPtr split);
// The same check, for an internal plan that one site can run whole.
CheckedSubquery CheckSubquery(Side side, PlanPtr subquery);

// The columns of the plan whose values the public site holds: its clear ones, and row ids.
ColumnSet PublicColumnsOf(const Plan& plan);
bool ReadsPublicSite(const Plan& plan);
// Whether the plan's rows follow only from what the public site may know: the columns of
// `not_secret` tables, and constants that are not sensitive.
bool HoldsNoSecret(const Plan& plan, const SensitiveConstants& sensitive);

}  // namespace cleave
