#pragma once

#include "proxy/migrate/plain_tables.h"

namespace cleave {

// The stored and plain tables that any of the patterns takes. Views are left out.
std::set<TableName> TablesTakenBy(const std::set<TableName>& patterns, const Snapshot& snapshot,
                                  PlainTables& plain_tables);

// A command's arguments, with each pattern replaced by its tables. Throws if one has none.
std::set<TableName> ExpandPatterns(const std::set<TableName>& arguments, const Snapshot& snapshot,
                                   PlainTables& plain_tables);

// The layout of each table that the config lists: first those that it names, whether or not they
// exist, and then those that its patterns take.
std::vector<TableSpec> ExpandListed(const ListedTables& listed, const Snapshot& snapshot,
                                    PlainTables& plain_tables);

}  // namespace cleave
