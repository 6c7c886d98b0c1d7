#pragma once

#include "proxy/statements/session_state.h"

namespace cleave {

// For an INSERT or a CREATE TABLE AS that the private site has compiled over stand-ins. If Cleave
// can run the query natively, the site is instead handed only its result. Otherwise this gives
// `compiled` itself. `spec` is the layout that the target is about to get, and may be null.
std::shared_ptr<const Finish> WithResultOnly(std::shared_ptr<const Finish> compiled,
                                             const Statement& statement, SessionState& session,
                                             const TableSpec* spec = nullptr);

}  // namespace cleave
