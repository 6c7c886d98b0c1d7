#pragma once

#include "proxy/statements/writes/write_job.h"
#include "rewriter/binder/row_expression.h"

namespace cleave {

// A table's enabled DEFAULT, NOT NULL and CHECK constraints, as one write applies them.
class Constraints {
 public:
  Constraints(WriteJob& job, const Table& table);

  // NULL if the column has none.
  Value DefaultOf(size_t position) const;
  ast::Expr DefaultExpr(size_t position, ast::Position at) const;
  // The expression, or else the column's default if the expression is the word DEFAULT.
  ast::Expr WithDefault(const ast::Expr& expr, size_t position) const;
  // The query with each DEFAULT of its VALUES replaced. `fed` has the columns that it fills.
  ast::Body WithDefaults(const ast::Body& rows, const std::vector<size_t>& fed) const;

  // Whether a row could break one.
  bool checks_rows() const;
  // Throws if a row breaks one. The batch has all of the table's columns.
  void Check(const Batch& rows);
  // Throws unless Cleave can evaluate the constraint.
  void RequireEnforceable(const Constraint& constraint) const;

 private:
  RowExpression Bound(const Constraint& constraint) const;
  bool IsDefault(const ast::Expr& expr) const;
  [[noreturn]] void Fail(const Constraint& constraint) const;

  WriteJob& job_;
  TablePtr shape_;  // A plain table with the same name and columns.
  std::vector<Constraint> enabled_;
  std::map<std::string, RowExpression> checks_;  // By name, once they are bound.
  mutable std::map<size_t, Value> defaults_;
};

// Gives the table the constraints, with names for those that have none. Throws as Hive would.
void AddConstraints(WriteJob& job, Table& table, const std::vector<Constraint>& constraints);

}  // namespace cleave
