#pragma once

#include "proxy/sites/hs2_session.h"
#include "rewriter/algebra/plan.h"

namespace cleave {

// Throws Hive's own error unless its grants let the session's user read what the split plan reads
// of `tables`. Nothing else may run in the session meanwhile.
void CheckSelectPrivileges(Hs2Session& session, const std::vector<TablePtr>& tables,
                           const Plan& split);

// The same for a statement with views, whose own grants count. `explain` is its EXPLAIN.
void CheckStatementPrivileges(Hs2Session& session, const std::vector<TablePtr>& tables,
                              const std::string& explain);

}  // namespace cleave
