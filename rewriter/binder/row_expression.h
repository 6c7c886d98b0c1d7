#pragma once

#include "rewriter/binder/binder.h"

namespace cleave {

// An expression over one row of a table.
struct RowExpression {
  // The expression with a value in the place of each of its columns, which are by position. Null
  // if one is missing.
  ExprPtr Over(const std::map<size_t, ExprPtr>& values) const;
  // For each row of a batch whose vectors are by position. Only those that it reads need rows.
  void ForEachRow(const Batch& rows, size_t count,
                  const std::function<void(const Value&)>& take) const;
  Vector Of(const Batch& rows) const;

  ExprPtr expr;
  std::map<size_t, Column> columns;  // Those that it reads, by position.
};

// Throws Error. `context` needs no `find_table`.
RowExpression BindRowExpression(const std::string& sql, const Table& table, BindContext context);

// A table's `private_rows`, which is not FALSE for its resident rows. It means the same in every
// session, and on every day. Throws Error.
RowExpression BindPrivateRows(const std::string& sql, const Table& table);

// One of a table's `sums`. It is an integer or a decimal, depends only on the row, and never fails.
// Throws Error.
RowExpression BindSum(const std::string& sql, const Table& table);
// The same, and it must still have the type that its limbs were sized for.
RowExpression BindStoredSum(const StoredSum& sum, const Table& table);
// The position of the first encrypted column that the sum reads. Throws Error if there is none, or
// if it reads a private one.
size_t OwnerOfSum(const RowExpression& sum, const std::vector<Placement>& placements);

}  // namespace cleave
