#pragma once

#include "proxy/load/edits.h"
#include "proxy/migrate/plain_tables.h"
#include "rewriter/binder/binder.h"

namespace cleave {

struct Matches {
  RowSet rows;
  int64_t count = 0;
};

// The rows that DELETE would remove under that condition. The proxy alone evaluates it, so no site
// and no log of a site gets any part of it. `context` needs no `find_table`.
Matches FindRows(Store& store, PlainTables& plain_tables, const TablePtr& table,
                 const std::string& condition, BindContext context);

}  // namespace cleave
