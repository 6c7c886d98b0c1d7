#pragma once

#include <functional>

#include "grammar/ast.h"
#include "rewriter/algebra/plan.h"

namespace cleave {

// The session, as far as it changes what a query means. The defaults are Hive 4's.
struct BindContext {
  std::string database = "default";
  std::function<TablePtr(const TableName&)> find_table;  // Null if there is none.
  bool nulls_last = true;
  bool qualified_names = true;
  bool group_by_position = false;
  bool order_by_position = true;
  bool strict_types = true;
};

struct BoundQuery {
  PlanPtr plan;
  std::vector<Field> fields;  // The plan's outputs, under the names that Hive gives them.
  ColumnFactory columns;
};

// Resolves names and types by Hive's rules. Throws Error.
BoundQuery Bind(const ast::Query& query, const BindContext& context);

}  // namespace cleave
