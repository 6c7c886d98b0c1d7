#pragma once

#include "proxy/load/table_spec.h"
#include "rewriter/egress/write_guard.h"

namespace cleave {

// The write guard of a table whose columns are stored as `columns` say.
WriteGuard GuardOf(const TableSpec& spec, const std::vector<ColumnSpec>& columns, bool strict);

}  // namespace cleave
