#include "proxy/migrate/table_sample.h"

#include <fmt/core.h>

#include <algorithm>

#include "proxy/load/source_table.h"
#include "rewriter/egress/egress_check.h"
#include "rewriter/egress/row_sample.h"
#include "rewriter/emit/emitter.h"

namespace cleave {
namespace {

// Hive reads a table's first rows without starting a job. For a small table they are all.
constexpr int64_t kFirstRows = 1000;

BatchSink AppendingTo(Batch& rows) {
  return [&rows](const Batch& batch) {
    for (size_t i = 0; i < rows.size(); ++i) {
      for (size_t row = 0; row < RowCount(batch); ++row) rows[i].Append(batch[i].Get(row));
    }
  };
}

// `none` has the sample's columns, and no rows.
TableSample SampleOfPlain(Store& store, PlainTables& plain_tables, const TablePtr& table,
                          const Plan& scan, const Batch& none, bool is_brief) {
  TableSample sample;
  const auto read = [&](const std::string& clause) {
    sample.rows = none;
    int64_t rows = 0;
    plain_tables.reader().Query({EmitSql(scan, store.sites().at(Side::kPrivate).dialect()) + clause,
                                 TypesOf(scan.outputs), true},
                                {}, [&](const Batch& batch) {
                                  rows += static_cast<int64_t>(RowCount(batch));
                                  AppendingTo(sample.rows)(batch);
                                });
    return rows;
  };
  sample.table_rows = read(fmt::format(" LIMIT {}", kFirstRows + 1));
  if (sample.table_rows <= kFirstRows) return sample;
  if (is_brief) {
    const int64_t estimate = plain_tables.EstimateRows(table->name);
    sample.table_rows = std::max(estimate, kFirstRows);
    sample.count = estimate > kFirstRows ? TableSample::Count::kFromStatistics
                                         : TableSample::Count::kLowerBound;
    return sample;
  }
  sample.table_rows = CountSource(store, plain_tables.reader(), table);
  if (none.empty()) return sample;
  const double share =
      kSampledRows / std::max(kSampledRows, static_cast<double>(sample.table_rows));
  sample.table_rows =
      std::max(sample.table_rows, read(fmt::format(" WHERE rand(1) < {:e}", share)));
  return sample;
}

}  // namespace

TableSample DrawSample(Store& store, PlainTables& plain_tables, const TablePtr& table,
                       const std::vector<size_t>& positions, bool is_brief) {
  TableSample sample{table->rows()};
  for (const size_t position : positions) sample.rows.emplace_back(table->columns[position].type);
  Query query;
  // Counting the first rows takes some column.
  query.plan = MakePlan(
      ScanOf(table, positions.empty() ? std::vector<size_t>{0} : positions, query.columns));
  if (table->is_plain())
    return SampleOfPlain(store, plain_tables, table, *query.plan, sample.rows, is_brief);
  if (!positions.empty())
    RunPlan(store, CheckEgress(query, SampleOf(Rewrite(query, store.rewriting()).plan.shared())),
            nullptr, {}, AppendingTo(sample.rows));
  return sample;
}

}  // namespace cleave
