#pragma once

#include <span>

#include "rewriter/binder/binder.h"

namespace cleave {

// Calls of the registry's functions on arguments that are already bound.

// `written` is the arguments' AST, and may be empty.
ExprPtr ResolveCall(std::string_view name, Exprs args, std::span<const ast::Expr> written,
                    ast::Position position, const BindContext& context);
// Casts the arguments to the signature that the resolver gives them, if it gives one.
std::optional<Signature> Convert(const Resolver& resolve, Exprs& args);
ExprPtr BindCast(const ExprPtr& operand, Type type, ast::Position position,
                 const BindContext& context);
// A member of a struct, or of each struct in an array.
ExprPtr MemberAt(const ExprPtr& whole, size_t position);
ExprPtr BindMember(const ExprPtr& whole, const std::string& name, ast::Position position);

std::string ListOfTypes(const Exprs& args);  // For an error.
[[noreturn]] void RefuseArguments(std::string_view name, const Exprs& args, ast::Position position);

}  // namespace cleave
