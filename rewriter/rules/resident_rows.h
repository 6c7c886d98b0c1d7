#pragma once

#include "rewriter/algebra/query.h"

// The rules never see a table's resident rows, so no public sub-query can depend on them.
// HideResidentRows puts one made-up segment in their place: the *stand-in*.
namespace cleave {

// The split plan of the query, with the real segments in place of each stand-in.
PlanPtr FillInResidentRows(const PlanPtr& split, const Query& query);

}  // namespace cleave
