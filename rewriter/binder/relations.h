#pragma once

#include "rewriter/binder/environment.h"
#include "rewriter/binder/scope.h"

namespace cleave {

struct BoundSelect {
  PlanPtr plan;
  std::vector<NamedColumn> outputs;  // Names may repeat.
};

// The outputs are the plan's, in order.
BoundSelect BindQuery(const ast::Query& query, const Environment& around);

}  // namespace cleave
