#pragma once

#include "grammar/ast.h"
#include "rewriter/algebra/expr.h"

namespace cleave {

// Null if the expression is no literal.
ExprPtr BindLiteral(const ast::Expr& expr);

}  // namespace cleave
