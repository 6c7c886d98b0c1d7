#include "grammar/error.h"

#include <fmt/core.h>

namespace cleave {
namespace {

constexpr std::string_view kCompiling = "Error while compiling statement: FAILED:";

}  // namespace

Error SyntaxError(ast::Position position, const std::string& detail) {
  return Error(fmt::format("{} ParseException line {}:{} {}", kCompiling, position.line,
                           position.column, detail),
               "42000", static_cast<int>(HiveCode::kGeneric));
}

Error SemanticError(HiveCode code, const std::string& detail) {
  const int number = static_cast<int>(code);
  const std::string label = code == HiveCode::kGeneric ? "" : fmt::format("[Error {}]: ", number);
  return Error(fmt::format("{} SemanticException {}{}", kCompiling, label, detail),
               code == HiveCode::kTableNotFound ? "42S02" : "42000", number);
}

Error SemanticError(HiveCode code, ast::Position position, const std::string& detail) {
  return SemanticError(code, fmt::format("Line {}:{} {}", position.line, position.column, detail));
}

Error TableNotFound(const ast::TableName& name) {
  return SemanticError(HiveCode::kTableNotFound, name.position,
                       fmt::format("Table not found '{}'", name.table));
}

Error Unsupported(ast::Position position, const std::string& construct) {
  return Error(
      fmt::format("line {}:{}: not supported on Cleave's tables: {}. Rewrite the statement; "
                  "docs/sql.md lists what is supported.",
                  position.line, position.column, construct),
      "0A000");
}

Error Cancelled() { return Error("Query was cancelled.", "HY008"); }

}  // namespace cleave
