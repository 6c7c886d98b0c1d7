#pragma once

#include <functional>

#include "rewriter/binder/binder.h"
#include "rewriter/binder/scope.h"

namespace cleave {

// Binds scalar expressions over one scope.
class ExprBinder {
 public:
  // Offered each part of an expression first, from the top down. Null leaves it to the binder.
  using Override = std::function<ExprPtr(const ast::Expr&)>;

  ExprBinder(const BindContext& context, const Scope& scope, Override override = {})
      : context_(context), scope_(scope), override_(std::move(override)) {}

  ExprPtr Bind(const ast::Expr& expr) const;
  ExprPtr BindCondition(const ast::Expr& expr) const;

 private:
  ExprPtr BindCast(const ast::Expr& expr) const;
  ExprPtr BindCall(const ast::Expr& expr) const;

  const BindContext& context_;
  const Scope& scope_;
  Override override_;
};

bool IsAggregateCall(const ast::Expr& expr);
bool ContainsAggregate(const ast::Expr& expr);

// Resolves a function for bound arguments and casts them. `written` says how they were written,
// and may be empty.
ExprPtr ResolveCall(std::string_view name, Exprs args, std::span<const ast::Expr> written,
                    ast::Position position);
[[noreturn]] void RefuseArguments(std::string_view name, const Exprs& args, ast::Position position);

}  // namespace cleave
