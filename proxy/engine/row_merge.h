#pragma once

#include "proxy/duck/callbacks.h"
#include "rewriter/schema/table.h"

namespace cleave {

struct OrderedRows {
  duck::Stream stream;  // Null if there are no rows.
  size_t row_id;        // Which column it is.
};

// The rows that both fragments give, with the private columns first. Reads both to their ends, so
// that each is checked, and fails if one's row ids do not ascend.
duck::ViewStream MergeOnRowId(const TableName& table, OrderedRows private_rows,
                              OrderedRows public_rows);

}  // namespace cleave
