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

  ExprPtr expr;
  std::map<size_t, Column> columns;  // Those that it reads, by position.
};

// Throws Error. `context` needs no `find_table`.
RowExpression BindRowExpression(const std::string& sql, const Table& table, BindContext context);

// A table's `private_rows`, which is not FALSE for its resident rows. It means the same in every
// session, and on every day. Throws Error.
RowExpression BindPrivateRows(const std::string& sql, const Table& table);

}  // namespace cleave
