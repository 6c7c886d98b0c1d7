#pragma once

#include <functional>

#include "rewriter/binder/environment.h"
#include "rewriter/binder/scope.h"

namespace cleave {

class Subqueries;

// Binds scalar expressions over one scope.
class ExprBinder {
 public:
  // Offered each part of an expression first, from the top down. Null leaves it to the binder.
  using Override = std::function<ExprPtr(const ast::Expr&)>;

  // Without `subqueries` to put them in, the clause may have none.
  ExprBinder(const Environment& here, const Scope& scope, Subqueries* subqueries = nullptr,
             Override override = {})
      : here_(here), scope_(scope), subqueries_(subqueries), override_(std::move(override)) {}

  ExprPtr Bind(const ast::Expr& expr);
  ExprPtr BindCondition(const ast::Expr& expr);
  // With each * replaced by its columns.
  Exprs BindArguments(const ast::Expr& call);

  const Environment& environment() const { return here_; }
  // The columns and constants bound so far, also those that were then converted or folded away.
  const Exprs& leaves() const { return leaves_; }

 private:
  ExprPtr BindAny(const ast::Expr& expr);
  ExprPtr BindName(const ast::Expr& reference);
  ExprPtr BindWrittenCast(const ast::Expr& expr);
  ExprPtr BindCall(const ast::Expr& expr);

  const Environment& here_;
  const Scope& scope_;
  Subqueries* subqueries_;
  Override override_;
  Exprs leaves_;
  bool in_comparison_ = false;
  const ast::Expr* negated_ = nullptr;  // The operand of the latest NOT.
};

// Whether the test holds for any part, its windows' included but not its sub-queries'.
bool AnyPart(const ast::Expr& expr, const std::function<bool(const ast::Expr&)>& test);
// Of lag or lead.
bool IsOffsetCall(const ast::Expr& expr);
// Not one with a window.
bool IsAggregateCall(const ast::Expr& expr);

}  // namespace cleave
