#pragma once

#include "rewriter/schema/table.h"

namespace cleave {

// Values of a public column that the public site has been given: those of the sample, the
// partitions and the spans. Ascending, and without NULL and NaN.
std::vector<Value> KnownValues(const Table& table, size_t position);

}  // namespace cleave
