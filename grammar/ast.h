#pragma once

#include <cstdint>
#include <map>
#include <memory>
#include <optional>
#include <string>
#include <variant>
#include <vector>

#include "grammar/terms.h"

// A statement as it was written: names are lower-cased and strings unescaped, nothing is resolved.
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
  bool has_hint = false;  // It changes no rows, but Hive counts it when it numbers the columns.
};

struct NamedQuery {
  std::string name;
  QueryPtr query;
  std::vector<std::string> columns;  // Its own names for the first ones.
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

struct Explain {
  QueryPtr query;
  bool analyze = false;
  enum class Form : uint8_t { kText, kJson, kDependencies } form = Form::kText;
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
  bool only_views = false;
  bool extended = false;
  std::optional<std::string> table_type;  // That a WHERE asks for.
};
struct ShowMaterializedViews {
  std::string database;
};
struct ShowCurrentRoles {};

struct ShowFunctions {
  std::optional<std::string> pattern;
};

struct CreateView {
  TableName name;
  std::vector<std::string> columns;
  QueryPtr query;
  bool or_replace;
  bool if_absent;
  std::vector<std::string> column_comments;       // One for each of `columns`. Any may be empty.
  std::map<std::string, std::string> properties;  // As in Hive, the view's comment is one.
};

struct DropView {
  TableName name;
};

using Statement = std::variant<QueryPtr, Explain, Use, ShowDatabases, ShowTables, ShowFunctions,
                               ShowMaterializedViews, ShowCurrentRoles, CreateView, DropView>;

}  // namespace cleave::ast
