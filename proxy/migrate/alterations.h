#pragma once

#include "proxy/load/loader.h"
#include "proxy/load/store.h"

// ALTER TABLE. Each gives the table as it would be, for the caller to commit under its lock.
namespace cleave {

// The added columns are private and NULL, and come before the partition keys, as in Hive. Nothing
// changes at the sites: the segments keep a layout that lacks the columns.
Table WithColumns(Table table, std::vector<TableColumn> added);
// Writes the private fragment of such segments anew, so that a scan needs no branch for them.
// Nothing if there are none.
std::optional<Table> WithOnePrivateFragment(Store& store, const Table& table);

// Neither changes anything at the sites.
Table Renamed(Table table, const TableName& name);
Table WithColumnRenamed(Table table, size_t position, const std::string& name);

// Writes all rows anew, as the columns and the Residency of `shape`, and as the specs say. Values
// are cast where the types differ.
Table Reloaded(Store& store, const Table& table, const Table& shape,
               const std::vector<ColumnSpec>& specs, const Report& report,
               const std::stop_token& stop);

}  // namespace cleave
