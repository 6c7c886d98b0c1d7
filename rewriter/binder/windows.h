#pragma once

#include "rewriter/binder/expr_binder.h"

namespace cleave {

// Collects the window functions of one SELECT.
class Windows {
 public:
  explicit Windows(const ast::Select& select) : named_(select.windows) {}

  // `below` binds the arguments and keys.
  ExprPtr Add(const ast::Expr& call, ExprBinder& below);
  PlanPtr Build(const PlanPtr& input) const;
  bool empty() const { return written_.empty(); }
  // What Hive's plan calls the result of this call; empty if it only numbers it.
  std::string PlanName(const ast::Expr& call) const;

 private:
  ast::Window Completed(const ast::Expr& call) const;
  void Record(const ast::Expr& call, const ExprPtr& result, WindowCall step);

  const std::map<std::string, ast::Window>& named_;
  Window window_;

  struct Written {
    const ast::Expr* call;
    ExprPtr result;
    size_t number;  // Among the distinct calls.
    size_t step;    // Hive has one for each way of partitioning and ordering.
  };
  std::vector<Written> written_;
  std::vector<WindowCall> steps_;
};

// How Hive orders by `bound`, which is the key's expression.
WindowKey OrderingOf(const ast::SortKey& key, const ExprPtr& bound, const BindContext& context);

}  // namespace cleave
