#pragma once

#include <functional>

#include "grammar/ast.h"
#include "rewriter/algebra/hive_release.h"
#include "rewriter/algebra/query.h"

namespace cleave {

struct View {
  ast::NamedQuery definition;
  std::string database;  // For the tables that it names without one.
};

// A write is planned as a query. In that query, this table of kPrivateDatabase stands for the
// write's target, with kRowIdColumn added. Clients cannot name it.
constexpr std::string_view kWrittenTable = "written";
constexpr std::string_view kRowIdColumn = "cleave:row";

// The session, as far as it changes what a query means. The defaults are Hive 4's.
struct BindContext {
  std::string database = "default";
  // Tried before `find_table`. The flag says whether the name appears in another view. May be
  // empty.
  std::function<std::optional<View>(const TableName&, bool)> find_view;
  std::function<TablePtr(const TableName&)> find_table;  // Null if there is none.
  std::string time_zone = "UTC";
  Int128 now = 0;    // A timestamp, in UTC.
  std::string user;  // Empty if only the private Hive can tell.
  // If set, a pattern that is not a constant is refused while binding, so that Hive runs the
  // statement. Otherwise it fails only if it proves unsupported at run time.
  bool can_finish_on_hive = false;
  bool nulls_last = true;
  bool qualified_names = true;
  bool group_by_position = false;
  bool order_by_position = true;
  bool strict_types = true;
  bool strict_timestamps = true;
  std::optional<TableName> written;
  const HiveRelease* release = &HiveRelease::Current();  // The private Hive's.
};

struct BoundQuery : Query {
  std::vector<Field> fields;  // The plan's outputs, under the names that Hive gives them.
};

// Resolves names and types by Hive's rules. Throws Error.
BoundQuery Bind(const ast::Query& query, const BindContext& context);

// The names of all functions that the binder accepts.
std::set<std::string> NativeFunctionNames();

}  // namespace cleave
