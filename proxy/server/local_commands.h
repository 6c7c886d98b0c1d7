#pragma once

#include "grammar/ast.h"
#include "proxy/server/operation.h"
#include "proxy/server/session.h"

// The statements that are not queries, for when there is no private Hive to relay them to.
namespace cleave {

// Also for Cleave's own settings when there is one. `argument` is what follows SET.
Answer RunSet(std::string_view argument, SessionSettings& settings);
Answer RunCommand(const ast::Statement& statement, const std::string& sql, Session& session,
                  Store& store);

// The tables and the views.
std::set<TableName> NamesOfRelations(const Snapshot& snapshot);

// `default`, those that were made, and those that hold a table.
std::set<std::string> DatabasesOf(const Snapshot& snapshot);
void RequireDatabase(const Snapshot& snapshot, const std::string& database);

}  // namespace cleave
