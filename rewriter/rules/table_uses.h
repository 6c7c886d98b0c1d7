#pragma once

#include "rewriter/algebra/query.h"

namespace cleave {

// What one mention of a table contributes to a query's result.
struct TableUse {
  PlanPtr scan;      // Of only the columns that count.
  Exprs conditions;  // Rows that fail one do not count. None of them can raise an error.
};

std::vector<TableUse> UsesOf(const TableName& table, const Query& query);

}  // namespace cleave
