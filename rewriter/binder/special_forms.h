#pragma once

#include "rewriter/binder/binder.h"

namespace cleave {

// Special forms: functions that are rewritten in terms of others, or that read the session.
// Null if the call is not a special form.
ExprPtr BindSpecialForm(const ast::Expr& call, const Exprs& args, const BindContext& context);
// Whether it is a call that gives the name of the session's user.
bool NamesTheUser(const ast::Expr& expr);
std::set<std::string> SpecialFormNames();
// Whether the function is a type's name used as a cast, as in int(x).
bool IsCastByName(const std::string& function);

}  // namespace cleave
