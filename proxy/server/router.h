#pragma once

#include "proxy/server/operation.h"
#include "proxy/server/session.h"

namespace cleave {

// The private Hive's reply to the call, as it gave it.
struct Relayed {
  std::string reply;
};

using Routed = std::variant<Relayed, Answer, Planned>;

// Sends one ExecuteStatement on its way. `call` is the request's own bytes, and `sql` its text with
// the variables filled in. Throws what Hive would report as a compile error. The caller holds the
// session's mutex.
Routed Route(Store& store, Session& session, const hs2::TExecuteStatementReq& request,
             std::string_view call, std::string sql);

}  // namespace cleave
