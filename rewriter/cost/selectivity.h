#pragma once

#include "rewriter/algebra/expr.h"

namespace cleave {

// The share of rows for which the predicate is TRUE.
double Selectivity(const ExprPtr& predicate);

// At least 1. `otherwise` stands in where there are no statistics.
double DistinctCount(const ExprPtr& expr, double otherwise);

}  // namespace cleave
