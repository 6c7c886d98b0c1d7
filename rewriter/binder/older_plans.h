#pragma once

#include "rewriter/binder/relations.h"

namespace cleave {

// Throws for a query whose answer in a Hive before 4.0 depends on how that Hive plans it. Such a
// query is left to that Hive.
void RequireKnownPlan(const BoundSelect& select, const DecimalTotals& totals, bool skips_optimizer,
                      const BindContext& context);

}  // namespace cleave
