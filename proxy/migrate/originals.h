#pragma once

#include "rewriter/schema/definition.h"
#include "rewriter/schema/table.h"

// What is known of a table besides its rows. Until the table is altered, that is read from its
// Original: what Hive said of the table before it was split.
namespace cleave {

using Properties = std::map<std::string, std::string>;

Definition DefinitionOf(const Table& table);
Properties StatedProperties(const Table& table);
// Whether the property is there, and true.
bool IsSet(const Properties& properties, const std::string& key);
// Whether the property says how a table's files are read.
bool IsFormatProperty(std::string_view key);

// The user who owns the table. Empty if the owner is unknown, or not a user.
std::string OwnerOf(const Table& table);
// Whether Hive would delete the table's files with it.
bool OwnsFiles(const Table& table);
// Whether Hive would move the table's folder when the table is renamed.
bool FolderFollowsName(const Table& table);
// The folder that the table has whatever its name: that of an external table. Otherwise empty.
std::string OwnFolderOf(const Table& table);
// The folder of an external table whose files outlast its kept source. Empty for any other table.
std::string ExternalFolderOf(const Table& table);

// Call before altering `table`. It takes the definition, properties and comments out of the
// Original, and marks that as outdated, so that clients are no longer shown it.
void OutdateOriginal(Table& table);
// The rows of the Original's DESCRIBE FORMATTED under that heading, even if it is outdated.
std::vector<Row> RecordedSection(const Table& table, std::string_view heading);

}  // namespace cleave
