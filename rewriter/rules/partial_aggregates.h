#pragma once

#include "rewriter/rules/rules.h"

// An aggregate in two steps: of parts of its rows, and then of those parts' results.

namespace cleave {

// Whether the call is a sum of decimals that may overflow.
bool IsWideSum(const AggregateCall& call);

// Whether SUM, COUNT, MIN or MAX of the parts gives the same.
bool HasPartialForm(const AggregateCall& call);

// The second step of `whole`. `partials` has, by each call's output, the column of its first step.
// Any other call stays as it is.
PlanPtr CombinePartials(Aggregate whole, const std::map<ColumnId, Column>& partials, PlanPtr input,
                        ColumnFactory& columns);

}  // namespace cleave
