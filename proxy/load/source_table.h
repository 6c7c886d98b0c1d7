#pragma once

#include "proxy/load/contexts.h"
#include "rewriter/rules/rewriter.h"

// Plans and reads for Cleave's own work on a table, where there is no client's query.
namespace cleave {

std::vector<size_t> AllPositions(const Table& table);
std::vector<size_t> PartitionKeys(const Table& table);

// The default options, with what these sites can do and what they cost. It refers to `sites`.
RewriteOptions RewriteOptionsFor(const Sites& sites);

Scan ScanOf(const TablePtr& table, const std::vector<size_t>& positions, ColumnFactory& columns);
// `reader` is needed if the plan reads a plain table.
void RunPlan(const ReadContext& context, const CheckedPlan& plan, QuerySource* reader,
             const std::stop_token& stop, const BatchSink& sink);

// A scan of every column, in order.
PlanPtr ScanAll(const TablePtr& table, ColumnFactory& columns);

// Reads all of a plain table. `reader` is a session that has the right to read it.
void ReadSource(const ReadContext& context, QuerySource& reader, const TablePtr& table,
                const BatchSink& sink);

// The number of its rows.
int64_t CountSource(const ReadContext& context, QuerySource& reader, const TablePtr& table);

}  // namespace cleave
