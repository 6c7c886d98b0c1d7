#include "proxy/sites/server_errors.h"

#include <cctype>

#include "proxy/sites/hs2_session.h"
#include "rewriter/emit/dialect.h"
#include "rewriter/schema/fragment.h"

namespace cleave {
namespace {

bool Says(std::string_view message, std::string_view words) {
  return message.find(words) != std::string_view::npos;
}

}  // namespace

std::string RefusalToRead(Hs2Session& session, const TableName& name) {
  try {
    session.Execute("EXPLAIN SELECT 1 FROM " + HiveDialect().QualifiedName(name));
  } catch (const Error& error) {
    return error.what();
  }
  return "";
}

std::string RefusalOfFunction(const Error& error) {
  constexpr std::string_view kStart = "<cleave>";
  const std::string_view message = error.what();
  const size_t start = message.find(kStart);
  const size_t end = message.find("</cleave>", start);
  if (end == std::string_view::npos) return "";
  return std::string(message.substr(start + kStart.size(), end - start - kStart.size()));
}

bool SaysAbsent(const Error& error) {
  const auto code = static_cast<HiveCode>(error.code());
  const bool says_spark =
      error.sql_state() == "42P01" || Says(error.what(), "Table or view not found");
  return code == HiveCode::kTableNotFound || code == HiveCode::kDatabaseNotFound || says_spark;
}

bool SaysNotADirectory(const Error& error) { return Says(error.what(), "not a directory"); }

bool SaysFolderIsTaken(const Error& error) {
  return std::string_view(error.what()).find("New location for this table") !=
         std::string_view::npos;
}

bool SaysRenameIsUnsupported(const Error& error) {
  return Says(error.what(), "rename is not supported");
}

bool SaysManagedTablesAreStrict(const Error& error) {
  return Says(error.what(), "strict managed table");
}

bool SaysFileIsDenied(const Error& error) {
  return Says(error.what(), "Permission denied: user=") ||
         Says(error.what(), "(Permission denied)") || Says(error.what(), "AccessDeniedException");
}

bool SaysNoFilesMatch(const Error& error) {
  return std::string_view(error.what()).find("No files matching path") != std::string_view::npos;
}

bool NamesMarker(std::string_view message) { return Says(message, kMarkerSuffix); }

bool SaysMarkerIsAbsent(std::string_view message, const TableName& table) {
  return Says(message, "Table not found '" + MarkerName(table).table + "'");
}

std::optional<std::string> QuotedDefinition(std::string_view message, const TableName& view) {
  const std::string opening = " in definition of VIEW " + view.table + " [\n";
  const size_t start = message.find(opening);
  const size_t end = message.rfind("\n] used as ");
  // A second opening could be part of a view's own text.
  if (end == std::string::npos || start >= end || start != message.rfind(opening))
    return std::nullopt;
  return std::string(message.substr(0, end).substr(start + opening.size()));
}

Error OneLineUp(const Error& error) {
  std::string message = error.what();
  for (size_t at = message.find(':'); at != std::string::npos; at = message.find(':', at + 1)) {
    const size_t start = message.find_last_not_of("0123456789", at - 1) + 1;
    const bool is_position = start > 0 && message[start - 1] == ' ' && at - start - 1 < 9 &&
                             std::isdigit(static_cast<unsigned char>(message[at + 1]));
    const int line = is_position ? std::stoi(message.substr(start, at - start)) : 0;
    const std::string_view before(message.data(), start);
    if (line < 2 || !(before.ends_with("ine ") || before.ends_with("Exception "))) continue;
    message.replace(start, at - start, std::to_string(line - 1));
    at = message.find(':', start);
  }
  return Error(message, error.sql_state(), error.code());
}

bool SaysPathIsGone(const Error& error, std::string_view part) {
  const std::string_view message = error.what();
  return message.find("does not exist") != std::string_view::npos &&
         message.find(part) != std::string_view::npos;
}

}  // namespace cleave
