#pragma once

#include "proxy/migrate/moves.h"

// The part of `cleave apply` that splits recent rows once they have come of age.
namespace cleave {

// For a table that is otherwise as configured. Nothing if it needs no such move.
std::optional<Move> PlanAgeing(const TablePtr& table, const Residency& residency);
// Commits a few segments at a time. So it holds up writes only briefly, and a run that
// is interrupted loses little.
void ApplyAgeing(Store& store, const Move& move, const Report& report);

}  // namespace cleave
