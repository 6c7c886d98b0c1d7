#pragma once

#include "proxy/advice/warehouse.h"
#include "rewriter/advisor/absence.h"
#include "rewriter/advisor/exposure.h"
#include "rewriter/advisor/mock_up.h"

namespace cleave {

Choice ChoiceOf(const ColumnSpec& spec);

// By the profile's sample.
RowsBySide EstimateSides(const TableProfile& profile, const Residency& residency);
// In words, for a table that is not yet stored so.
std::vector<std::string> ForetellSides(Table table, const TableProfile& profile,
                                       const Residency& residency);

// The exposure of each split table as it is stored, and of each table that `apply` would split.
std::vector<TableExposure> SurveyExposure(Warehouse& warehouse, const ListedTables& listed,
                                          const Report& report);

}  // namespace cleave
