#pragma once

#include "rewriter/rules/rules.h"

namespace cleave {

// Whether a site should run this join: it has a key, and ships little more than its inputs would.
bool IsSaneAtSite(const Plan& join);

// The plan as a single Fetch, if one site can run all of it exactly; otherwise null.
// Nothing above a decryption can, as the site's rows there include false positives.
PlanPtr AsOneFetch(const PlanPtr& plan, const RuleContext& context);

}  // namespace cleave
