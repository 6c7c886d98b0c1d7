#pragma once

#include "proxy/migrate/moves.h"

namespace cleave {

// A warning for each pattern of the config that matches nothing, and for each column under a
// pattern that none of its tables has. Either may be misspelt. Under `strict`, such a column is an
// error if the entry hides it. `moves` must be those of all tables.
std::vector<std::string> FindIdleEntries(const ListedTables& listed,
                                         const std::vector<Move>& moves);
// A warning for each table that lacks the column of its pattern's `private_for`. The moves are
// those of the specs.
std::vector<std::string> FindAgelessTables(const std::vector<TableSpec>& specs,
                                           const std::vector<Move>& moves);

}  // namespace cleave
