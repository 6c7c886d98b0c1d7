#pragma once

#include "proxy/server/operation.h"
#include "proxy/server/session.h"
#include "proxy/server/statement_reader.h"

namespace cleave {

// The third route on a private Spark. Its views see no temporary table, so the query's own names
// are turned to temporary views of the decrypted rows. The caller holds the session's mutex.
Planned PlanSparkFinish(Store& store, Session& session, const Snapshot& snapshot,
                        const std::string& sql, const StatementReading& reading,
                        const Settings& overlay);

}  // namespace cleave
