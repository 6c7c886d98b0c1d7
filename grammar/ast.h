#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <variant>
#include <vector>

// A statement as it was written: names are lower-cased and strings unescaped, nothing is resolved.
namespace cleave::ast {

// As Hive counts: lines from 1, columns from 0.
struct Position {
  int line = 1;
  int column = 0;
};

struct Expr {
  enum class Kind : uint8_t {
    kNull,
    kBoolean,    // text: true or false
    kNumber,     // text: lower case, with its suffix
    kString,     // text: the value
    kTypedText,  // text: date or timestamp; one kString argument
    kInterval,   // text: the unit, in the singular; one kString argument
    kColumn,     // text: the name
    kField,      // text: the name after the dot; one argument
    kStar,       // text: the table alias, or empty
    kCast,       // text: the type; one argument
    kOperator,   // text: the symbol or keyword
    kCall,       // text: the function's name
  };

  Kind kind = Kind::kNull;
  Position position;
  std::string text;
  std::vector<Expr> args;
  bool distinct = false;
};

struct Query;
using QueryPtr = std::shared_ptr<const Query>;

struct TableName {
  Position position;
  std::string database;  // Empty for the session's.
  std::string table;
};

enum class JoinKind : uint8_t { kInner, kLeft, kRight, kFull, kSemi };

struct Join;

struct Relation {
  std::variant<TableName, QueryPtr, std::shared_ptr<const Join>> source;
  std::string alias;
  Position position;
};

struct Join {
  JoinKind kind;
  Relation left;
  Relation right;
  std::optional<Expr> condition;
};

struct SelectItem {
  Expr expr;
  std::string alias;
};

struct Select {
  bool distinct = false;
  std::vector<SelectItem> items;
  std::optional<Relation> from;
  std::optional<Expr> where;
  std::vector<Expr> group_by;
  std::optional<Expr> having;
};

struct SortKey {
  Expr expr;
  bool descending = false;
  std::optional<bool> nulls_first;
};

struct NamedQuery {
  std::string name;
  QueryPtr query;
};

struct Query {
  std::vector<NamedQuery> with;
  Select select;
  std::vector<SortKey> order_by;
  std::optional<int64_t> limit;
  int64_t offset = 0;
};

struct Explain {
  QueryPtr query;
};
struct Use {
  std::string database;
};
struct ShowDatabases {
  std::optional<std::string> pattern;
};
struct ShowTables {
  std::string database;
  std::optional<std::string> pattern;
};
struct Describe {
  TableName table;
};

using Statement = std::variant<QueryPtr, Explain, Use, ShowDatabases, ShowTables, Describe>;

}  // namespace cleave::ast
