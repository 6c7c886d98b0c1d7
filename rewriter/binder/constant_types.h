#pragma once

#include <span>

#include "grammar/ast.h"
#include "rewriter/algebra/expr.h"

namespace cleave {

// Beside a decimal, Hive often types a constant by its own digits: decimal(15,2) * 2 is a
// decimal(17,2), where an INT column would make it a decimal(26,2). This retypes such arguments.
// `written` says how they were written, and may be empty.
void NarrowConstants(std::string_view function, Exprs& args, std::span<const ast::Expr> written);

}  // namespace cleave
