#pragma once

#include "rewriter/binder/relations.h"

namespace cleave {

// The plan has the input's columns too, but the outputs are only the function's. With no `names`,
// they have their usual ones.
BoundSelect BindTableFunction(const ast::Expr& call, Exprs args,
                              const std::vector<std::string>& names, bool outer,
                              const PlanPtr& input, const Environment& here);

}  // namespace cleave
