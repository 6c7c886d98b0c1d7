#pragma once

#include "rewriter/schema/table.h"

// Reads facts from a table's Original: what Hive said of the table before it was split.
namespace cleave {

// The user who owned the table. Empty if the owner is unknown, or not a user.
std::string OwnerOf(const Table& table);
// The ROW FORMAT and STORED AS clauses of the table. Empty if they are not known.
std::string StorageOf(const Table& table);
// The TBLPROPERTIES that say how the table's files are read, each as SQL.
std::vector<std::string> FormatPropertiesOf(const Table& table);
bool HadDefaults(const Table& table);
// The folder of an external table whose files outlast DROP TABLE. Empty for any other table.
std::string ExternalFolderOf(const Table& table);

// Call before altering `table`. Marks its Original as outdated, so that clients are no longer shown
// it. The functions above still read it.
void OutdateOriginal(Table& table);

}  // namespace cleave
