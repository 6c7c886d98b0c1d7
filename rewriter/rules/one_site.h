#pragma once

#include "rewriter/rules/rules.h"

namespace cleave {

// Whether the join has the key that a site needs.
bool CanJoinAtSite(const Plan& join);

// Whether one Fetch should take the place of a plan over several. `needed` are the outputs in use.
bool IsCheaperAtSite(const Plan& fetch, const Plan& in_proxy, const ColumnSet& needed,
                     const RuleContext& context);

// Whether a site's aggregate would mean the same.
bool RunsAtSites(const AggregateCall& call);

// The plan as a single Fetch, if one site can run all of it exactly and that costs less; otherwise
// null. Nothing above a decryption can, as the site's rows there include false positives.
PlanPtr AsOneFetch(const PlanPtr& plan, const ColumnSet& needed, const RuleContext& context);

}  // namespace cleave
