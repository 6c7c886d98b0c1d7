#pragma once

#include "rewriter/binder/expr_binder.h"

namespace cleave {

// The sub-queries in the expressions of one clause.
class Subqueries {
 public:
  // Gives the column that will hold the sub-query's result.
  ExprPtr Add(const ast::Expr& subquery, ExprBinder& around);
  // Adds those columns to the clause's input.
  PlanPtr AttachTo(PlanPtr plan) const;
  bool empty() const { return pending_.empty(); }

 private:
  std::vector<std::pair<Apply, PlanPtr>> pending_;
};

}  // namespace cleave
