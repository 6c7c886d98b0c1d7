#pragma once

#include "proxy/catalog/snapshot.h"
#include "proxy/migrate/originals.h"

// What Hive's metastore would hold for a table or a view of the catalog.
namespace cleave {

constexpr const char* kDdlTime = "transient_lastDdlTime";

// The columns, comments and properties of either. Throws if a view no longer binds.
Table TableOrView(const TableName& name, const Snapshot& snapshot);
// Only the properties, so it takes any view.
Properties PropertiesOf(const TableName& name, const Snapshot& snapshot);

// Those that a CREATE TABLE states, with those that Hive would add.
Properties PropertiesOfNewTable(Properties stated, bool is_external);
// Sets the time of the last DDL statement to now, if the table keeps properties.
void StampDdlTime(Table& table);

// MANAGED_TABLE, EXTERNAL_TABLE or VIRTUAL_VIEW.
std::string MetastoreType(const TableName& name, const Snapshot& snapshot);

}  // namespace cleave
