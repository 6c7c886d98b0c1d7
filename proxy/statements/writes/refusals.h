#pragma once

#include "proxy/statements/session_state.h"

// The writes that Cleave can parse, but does not make. Each function throws for one of them.
namespace cleave {

// `spec` is null for a table that is not listed.
void RequireSupported(const Table& table, const ast::ChangeColumn& change, const TableSpec* spec);
void RequireSupported(const Table& table, const ast::ChangeProperties& change);
void RequireSupported(const ast::MultiInsert& multi, SessionState& session,
                      const Snapshot& snapshot, const Settings& overlay);

}  // namespace cleave
