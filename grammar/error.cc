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

Error UnknownFunction(ast::Position position, const std::string& name) {
  return SemanticError(
      HiveCode::kInvalidFunction, position,
      fmt::format("Invalid function {}. Cleave has no function `{}` of its own; docs/functions.md "
                  "lists those that it has. Others need a Hive as the private site.",
                  name, name));
}

Error Unsupported(ast::Position position, const std::string& construct) {
  return Error(
      fmt::format(
          "line {}:{}: Cleave cannot run this itself: {}. Rewrite the statement (docs/sql.md), "
          "or use a Hive as the private site.",
          position.line, position.column, construct),
      "0A000");
}

Error Cancelled() { return Error("Query was cancelled.", "HY008"); }

}  // namespace cleave
