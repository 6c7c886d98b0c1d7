#pragma once

#include <optional>

#include "grammar/error.h"
#include "rewriter/schema/table.h"

namespace cleave {

class Hs2Session;

// Everything that Cleave reads from the wording of a server's errors.

// The message with which the server refuses to read a table or view. Empty if it would read it.
std::string RefusalToRead(Hs2Session& session, const TableName& name);

// Whether a table or a database is not there.
bool SaysAbsent(const Error& error);
// Whether a LOCATION is a file.
bool SaysNotADirectory(const Error& error);
// Whether a rename could not move a table's folder, as there is one of the new name.
bool SaysFolderIsTaken(const Error& error);
// Whether the metastore renames no table, as Glue's client says.
bool SaysRenameIsUnsupported(const Error& error);
// Whether a table cannot be managed, since it is not transactional.
bool SaysManagedTablesAreStrict(const Error& error);
// Whether the file system has denied the server access to a file.
bool SaysFileIsDenied(const Error& error);
// The message of a function of crypto/jvm that has refused its input. Empty for another error.
std::string RefusalOfFunction(const Error& error);
// Whether a LOAD DATA found nothing to load.
bool SaysNoFilesMatch(const Error& error);
// Whether a statement has reached a split table's name, and so its marker.
bool NamesMarker(std::string_view message);
// Whether `table`'s marker was not found, so that a stand-in would make the statement work.
bool SaysMarkerIsAbsent(std::string_view message, const TableName& table);
// The view's query, which Hive quotes when the view fails. Nothing if it is absent or ambiguous.
std::optional<std::string> QuotedDefinition(std::string_view message, const TableName& view);
// Lowers the error's line numbers by one, for a statement that was sent with an extra first line.
Error OneLineUp(const Error& error);

// Whether the error says that a file or folder does not exist, and names a path with that part.
bool SaysPathIsGone(const Error& error, std::string_view part);

}  // namespace cleave
