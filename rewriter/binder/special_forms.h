#pragma once

#include "rewriter/binder/binder.h"

namespace cleave {

// The functions that are written with others, or that read the session.
// Null if the call is of none of them.
ExprPtr BindSpecialForm(const ast::Expr& call, const Exprs& args, const BindContext& context);
std::set<std::string> SpecialFormNames();
// As in int(x).
bool IsCastByName(const std::string& function);

}  // namespace cleave
