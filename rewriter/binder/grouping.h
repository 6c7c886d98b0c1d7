#pragma once

#include "rewriter/binder/expr_binder.h"

namespace cleave {

// Collects one SELECT's GROUP BY keys and aggregates, and binds the expressions above them.
class Grouping {
 public:
  Grouping(const BindContext& context, const Scope& input, ColumnFactory& columns)
      : input_(context, input), columns_(columns) {}

  void AddKey(const ExprPtr& key);
  // The output that holds this key; null if it is none.
  ExprPtr FindKey(const Expr& expr) const;
  // For an ExprBinder: the output for a key or an aggregate call, or null.
  ExprPtr Match(const ast::Expr& expr);

  PlanPtr Build(const PlanPtr& input) const;

 private:
  ExprPtr AddCall(std::string_view name, Exprs args, const ast::Expr& call);
  ExprPtr AddAverage(const Exprs& args, const ast::Expr& call);

  ExprBinder input_;
  ColumnFactory& columns_;
  std::vector<std::pair<Column, ExprPtr>> keys_;
  std::vector<AggregateCall> calls_;
};

}  // namespace cleave
