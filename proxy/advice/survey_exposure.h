#pragma once

#include "proxy/advice/warehouse.h"
#include "rewriter/advisor/exposure.h"
#include "rewriter/advisor/mock_up.h"

namespace cleave {

Choice ChoiceOf(const ColumnSpec& spec);

// The exposure of each split table as it is stored, and of each table that `apply` would split.
std::vector<TableExposure> SurveyExposure(Warehouse& warehouse, const ListedTables& listed,
                                          const Report& report);

}  // namespace cleave
