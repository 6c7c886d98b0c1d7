#pragma once

#include "rewriter/algebra/plan.h"

// Samples a stored table. The choice of rows depends only on their number, so it shows the provider
// nothing, and both fragments give the same rows.

namespace cleave {

constexpr double kSampledRows = 30'000;

// The split plan, changed to read only about kSampledRows rows in each branch of a table.
PlanPtr SampleOf(const PlanPtr& split);
// Whether a row is in the sample of the whole table, where each has the same chance. The samples of
// the branches have all such rows.
bool IsSampled(int64_t row_id, int64_t table_rows);

// Whether the node is just the filter that SampleOf puts on a fragment.
bool IsSampleFilter(const Plan& plan);

}  // namespace cleave
