#pragma once

#include <cstdint>
#include <string>
#include <vector>

namespace cleave {

// A constraint of a table, as DDL states it.
struct Constraint {
  enum class Kind : uint8_t { kNotNull, kDefault, kCheck, kPrimaryKey, kUnique, kForeignKey };

  Kind kind = Kind::kNotNull;
  std::string name;
  std::vector<std::string> columns;  // A CHECK has one only if it was written beside a column.
  // The default value, the condition, or the table and columns that a foreign key refers to.
  std::string sql;
  bool is_enabled = true;
  bool is_relied_on = true;

  bool operator==(const Constraint&) const = default;
};

}  // namespace cleave
