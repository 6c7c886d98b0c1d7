#pragma once

#include "proxy/backend/statement_reader.h"
#include "rewriter/binder/binder.h"

namespace cleave {

// What a statement that is left to Hive may read of a split table. It errs towards more.
struct NeededRows {
  TablePtr table;
  std::vector<size_t> positions;  // Never empty.
  Query query;                    // Gives those columns.
};

// For a statement that reaches the table only by its name. `parsed` may be null.
NeededRows FindNeededRows(const TablePtr& table, const StatementReading& reading,
                          const ast::Query* parsed, BindContext context);

// Binds a query with the session's tables and views.
using QueryBinder = std::function<BoundQuery(const ast::Query&, BindContext)>;
// For a statement that reaches the table by its name, or through any of the `views`.
NeededRows FindNeededRows(const TablePtr& table, const std::set<TableName>& views,
                          const StatementReading& reading, const ast::Query* parsed,
                          const BindContext& context, const QueryBinder& bind);

NeededRows AllRows(const TablePtr& table);

}  // namespace cleave
