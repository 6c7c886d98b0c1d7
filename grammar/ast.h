#pragma once

#include <cstdint>
#include <map>
#include <memory>
#include <optional>
#include <string>
#include <variant>
#include <vector>

#include "grammar/terms.h"

// A query as it was written: names are lower-cased and strings unescaped, nothing is resolved.
namespace cleave::ast {

struct Query;
using QueryPtr = std::shared_ptr<const Query>;
struct Window;

struct Expr {
  enum class Kind : uint8_t {
    kNull,
    kBoolean,    // text: true or false
    kNumber,     // text: lower case, with its suffix
    kString,     // text: the value
    kTypedText,  // text: date or timestamp; one kString argument
    kInterval,   // text: the unit, in the singular, or "year to month"; one kString argument
    kColumn,     // text: the name
    kField,      // text: the name after the dot; one argument
    kStar,       // text: the table alias, or empty
    kCast,       // text: the type; one argument
    kOperator,   // text: the symbol or keyword
    kCall,       // text: the function's name
    kSubquery,   // text: scalar, exists, or the comparison that ANY row must meet with the argument
  };

  Kind kind = Kind::kNull;
  Position position;
  std::string text;
  std::vector<Expr> args;
  bool distinct = false;
  QueryPtr query;
  std::shared_ptr<const Window> over;
};

struct SortKey {
  Expr expr;
  bool descending = false;
  std::optional<bool> nulls_first;
};

struct Window {
  std::string base;  // The named window that gives whatever is missing here.
  std::vector<Expr> partition;
  std::vector<SortKey> order;
  std::optional<Frame> frame;
};

struct SetOperation {
  SetKind kind;
  bool all;
  std::vector<QueryPtr> operands;  // Only a UNION ALL has more than two.
  // Hive's parser numbers the aliases that it gives set operations. This is the last such number
  // within the operation's query.
  int alias_number = 0;
};

struct Join;
struct LateralView;
using JoinPtr = std::shared_ptr<const Join>;
using LateralViewPtr = std::shared_ptr<const LateralView>;

// TABLESAMPLE (BUCKET `bucket` OUT OF `buckets` ON `keys`)
struct BucketSample {
  int64_t bucket;  // From 1.
  int64_t buckets;
  std::vector<Expr> keys;
};

struct Relation {
  std::variant<TableName, QueryPtr, SetOperation, JoinPtr, LateralViewPtr> source;
  std::string alias;
  Position position;
  std::optional<int64_t> sampled_rows;
  std::optional<BucketSample> sampled_bucket;
};

struct Join {
  JoinKind kind;
  Relation left;
  Relation right;
  std::optional<Expr> condition;
  std::vector<std::string> shared;  // USING
};

struct LateralView {
  Relation input;
  Expr call;
  bool outer;
  std::vector<std::string> columns;
};

struct SelectItem {
  Expr expr;
  std::vector<std::string> aliases;  // Several for a table function.
};

struct Select {
  bool distinct = false;
  std::vector<SelectItem> items;
  std::optional<Relation> from;
  std::optional<Expr> where;
  std::vector<Expr> group_by;
  enum class Totals : uint8_t { kNone, kRollup, kCube, kListed } totals = Totals::kNone;
  std::vector<std::vector<Expr>> grouping_sets;  // If kListed.
  std::optional<Expr> having;
  std::map<std::string, Window> windows;
  std::optional<Expr> qualify;
  bool has_hint = false;  // A hint changes no rows, but Hive counts it in column numbers.
};

struct NamedQuery {
  std::string name;
  QueryPtr query;
  std::vector<std::string> columns;  // New names for the query's first columns.
};

// As in Hive, a set operation is a relation under a SELECT *.
struct Query {
  std::vector<NamedQuery> with;
  Select select;
  std::vector<SortKey> order_by;
  std::vector<Expr> distribute_by;
  std::vector<SortKey> sort_by;
  std::optional<int64_t> limit;
  int64_t offset = 0;
};

}  // namespace cleave::ast
