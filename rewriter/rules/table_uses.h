#pragma once

#include "rewriter/algebra/query.h"

namespace cleave {

// What one mention of a table contributes to a query's result.
struct TableUse {
  PlanPtr scan;      // Of only the columns that count.
  Exprs conditions;  // Rows that fail one do not count. None of them can raise an error.
};

std::vector<TableUse> UsesOf(const TableName& table, const Query& query);

// Whether a resident row of the scan may pass a filter, and whether any other may.
struct PassingSides {
  bool resident;
  bool others;
};
PassingSides SidesThatMayPass(const Scan& scan, const ExprPtr& filter, ColumnFactory& columns);

// The query's scans whose resident rows may count for its result. Only the result's rows that pass
// `filter` are considered.
std::set<const Scan*> ScansOfResidentRows(const Query& query, const ExprPtr& filter);

}  // namespace cleave
