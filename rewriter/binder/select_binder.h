#pragma once

#include "rewriter/binder/binder.h"
#include "rewriter/binder/scope.h"

namespace cleave {

struct BoundSelect {
  PlanPtr plan;
  std::vector<NamedColumn> outputs;  // In the order of the plan's. Names may repeat.
};

// Binds every clause after FROM. As in Hive, a nested query is sorted only if it has a LIMIT.
BoundSelect BindSelect(const ast::Query& query, PlanPtr from, const Scope& scope, bool nested,
                       const BindContext& context, ColumnFactory& columns);

}  // namespace cleave
