#pragma once

#include <cstdint>
#include <optional>
#include <string>

// The parts of the AST that plans and errors use too.
namespace cleave::ast {

// As Hive counts: lines from 1, columns from 0.
struct Position {
  int line = 1;
  int column = 0;
};

struct TableName {
  Position position;
  std::string database;  // Empty for the session's.
  std::string table;
};

// Only the planner makes an anti join.
enum class JoinKind : uint8_t { kInner, kLeft, kRight, kFull, kSemi, kAnti };

enum class SetKind : uint8_t { kUnion, kIntersect, kExcept };

struct Frame {
  bool by_rows = false;  // Otherwise by RANGE.
  // From the current row, so negative for PRECEDING. Nothing for UNBOUNDED.
  std::optional<int64_t> start;
  std::optional<int64_t> end;

  bool operator==(const Frame&) const = default;
};

}  // namespace cleave::ast
