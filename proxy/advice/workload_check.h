#pragma once

#include "proxy/advice/workload.h"
#include "proxy/migrate/moves.h"
#include "proxy/statements/forecast.h"

namespace cleave {

using WorkloadFindings = std::vector<std::pair<WorkloadStatement, Forecast>>;

// The statements that would fare worse once the moves are made. Each is judged on its own, against
// the tables that exist now.
WorkloadFindings CheckWorkload(Store& store, const StatementConfig& config,
                               const std::vector<Move>& moves,
                               const std::vector<WorkloadStatement>& statements);

}  // namespace cleave
