#pragma once

#include "rewriter/algebra/expr.h"
#include "rewriter/schema/table.h"

// The test that skips the rows which a table's segments list as deleted. It stays in the proxy,
// since its ids would show the provider which rows a sensitive key chose.
namespace cleave {

// IN, under another name and with no SQL for a site.
const Function& IsDeleted();
// Requires a table that has deleted rows.
ExprPtr IsLive(const Column& row_id, const Table& table);
// The number of rows that the expression skips, if IsLive made it. Otherwise zero.
size_t RowsSkippedBy(const Expr& expr);

}  // namespace cleave
