#pragma once

#include "rewriter/algebra/plan.h"

// Row counts guessed from the catalog, taking columns to be uniform and independent.
namespace cleave {

double EstimateRows(const Plan& plan);

// Whether the conjunct equates an expression of the left columns with one of the right.
bool IsJoinKey(const Expr& conjunct, const ColumnSet& left, const ColumnSet& right);

}  // namespace cleave
