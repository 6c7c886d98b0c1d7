#pragma once

#include "proxy/backend/server/server_finish.h"
#include "proxy/sites/staging.h"

namespace cleave {

// Temporary tables that take the place of split tables in a client's Hive session.

// Makes an empty one. `name` is the table's marker, or the table's own name. Without a format, it
// is one that takes a RowFile.
void CreateTemporaryTable(TemporaryObjects& objects, const TableName& name, const Table& table,
                          std::string_view format = {});
// Makes one that reads the files in a folder of Hive's, and leaves them there.
void CreateTemporaryTableOver(TemporaryObjects& objects, const TableName& name, const Table& table,
                              std::string_view format, const std::string& folder);
// A ServerFinish::Maker. The rows go through staging if they can, and else in statements.
void CreateTemporaryTableFrom(Store& store, const Staging& staging, const StandIn& stand_in,
                              Cursor& rows, TemporaryObjects& objects, const std::stop_token& stop,
                              Progress& progress);

}  // namespace cleave
