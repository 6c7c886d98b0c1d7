#pragma once

#include <stdexcept>
#include <string>

#include "grammar/terms.h"

namespace cleave {

// A fault that a user can act on. Clients see all three fields, as they would from Hive.
class Error : public std::runtime_error {
 public:
  explicit Error(const std::string& message, std::string sql_state = "HY000", int code = 0)
      : std::runtime_error(message), sql_state_(std::move(sql_state)), code_(code) {}

  const std::string& sql_state() const { return sql_state_; }
  int code() const { return code_; }

 private:
  std::string sql_state_;
  int code_;
};

// Hive's numbers for the compile errors that clients tell apart.
enum class HiveCode : uint16_t {
  kTableNotFound = 10001,
  kInvalidField = 10002,
  kInvalidColumn = 10004,
  kPartitionNotFound = 10006,
  kAmbiguousColumn = 10007,
  kAmbiguousTableAlias = 10008,
  kInvalidTableAlias = 10009,
  kInvalidFunction = 10011,
  kWrongArguments = 10014,
  kNotInGroupBy = 10025,
  kNotAStruct = 10042,
  kTargetMismatch = 10044,
  kDatabaseNotFound = 10072,
  kAliasCount = 10083,
  kMisplacedAggregate = 10128,
  kInvalidPosition = 10221,
  kPartitionUpdate = 10292,
  kGeneric = 40000,
};

// These errors keep the phrases of Hive's messages, because clients match on them.
Error SyntaxError(ast::Position position, const std::string& detail);
Error SemanticError(HiveCode code, const std::string& detail);
Error SemanticError(HiveCode code, ast::Position position, const std::string& detail);
Error TableNotFound(const ast::TableName& name);

Error UnknownFunction(ast::Position position, const std::string& name);

// For HiveQL that Cleave cannot answer exactly.
Error Unsupported(ast::Position position, const std::string& construct);

Error Cancelled();

}  // namespace cleave
