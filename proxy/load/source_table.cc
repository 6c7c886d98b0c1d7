#include "proxy/load/source_table.h"

#include <numeric>

#include "proxy/engine/engine.h"
#include "rewriter/emit/cluster_dialect.h"
#include "rewriter/emit/emitter.h"

namespace cleave {
namespace {

// The rows come straight from `reader` if the plan leaves the proxy nothing to compute.
void RunAtHome(const ReadContext& context, QuerySource& reader, const Query& query,
               const BatchSink& sink) {
  const CheckedPlan plan = Rewrite(query, {}).plan;
  if (!plan->As<Fetch>()) return RunPlan(context, plan, &reader, {}, sink);
  const Dialect& dialect = context.sites.at(Side::kPrivate).dialect();
  reader.Query({EmitSql(*plan->input(), dialect), TypesOf(plan->outputs), true}, {}, sink);
}

}  // namespace

std::vector<size_t> AllPositions(const Table& table) {
  std::vector<size_t> positions(table.columns.size());
  std::iota(positions.begin(), positions.end(), 0);
  return positions;
}

std::vector<size_t> PartitionKeys(const Table& table) {
  std::vector<size_t> keys = AllPositions(table);
  std::erase_if(keys, [&](size_t position) { return !table.columns[position].partition_key; });
  return keys;
}

RewriteOptions RewriteOptionsFor(const Sites& sites) {
  return {.reveal_matches = sites.reveals_matches(),
          .supports =
              [&sites](Source source, const Expr& expr) {
                Site& site = sites.at(SideOf(source));
                return source == Source::kCluster ? ClusterDialect(site.dialect()).Supports(expr)
                                                  : site.Supports(expr);
              },
          .weights = [&sites](Source source) { return sites.at(SideOf(source)).weights(); },
          .reads_in_order =
              [&sites](Source source) { return sites.at(SideOf(source)).reads_in_order(); }};
}

Scan ScanOf(const TablePtr& table, const std::vector<size_t>& positions, ColumnFactory& columns) {
  Scan scan{table};
  for (const size_t position : positions) {
    const TableColumn& column = table->columns[position];
    scan.columns.emplace_back(position, columns.Make(column.name, column.type, column.statistics));
  }
  return scan;
}

void RunPlan(const ReadContext& context, const CheckedPlan& plan, QuerySource* reader,
             const std::stop_token& stop, const BatchSink& sink) {
  Progress unwatched;
  const auto cursor = context.engine.Run(plan, {stop, unwatched, reader});
  while (auto batch = cursor->Next()) sink(std::move(*batch));
}

PlanPtr ScanAll(const TablePtr& table, ColumnFactory& columns) {
  return MakePlan(ScanOf(table, AllPositions(*table), columns));
}

void ReadSource(const ReadContext& context, QuerySource& reader, const TablePtr& table,
                const BatchSink& sink) {
  Query query;
  query.plan = ScanAll(table, query.columns);
  RunAtHome(context, reader, query, sink);
}

int64_t CountSource(const ReadContext& context, QuerySource& reader, const TablePtr& table) {
  ColumnFactory factory;
  const PlanPtr scan = ScanAll(table, factory);
  Aggregate count{{}, {{factory.Make("rows", kBigInt), FindAggregate("count"), {}, false}}};
  int64_t rows = 0;
  RunAtHome(context, reader, {MakePlan(std::move(count), {scan}), factory},
            [&](const Batch& batch) { rows = batch[0].ints[0]; });
  return rows;
}

}  // namespace cleave
