#include "proxy/migrate/table_sample.h"

#include <fmt/format.h>

#include <algorithm>

#include "proxy/discovery/value_sample.h"
#include "proxy/load/source_table.h"
#include "rewriter/egress/egress_check.h"
#include "rewriter/egress/row_sample.h"
#include "rewriter/emit/emitter.h"
#include "rewriter/functions/cast.h"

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

std::string SampleClause(int64_t table_rows) {
  return fmt::format(" WHERE rand(1) < {:e}",
                     kSampledRows / std::max(kSampledRows, static_cast<double>(table_rows)));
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
  sample.table_rows = std::max(sample.table_rows, read(SampleClause(sample.table_rows)));
  return sample;
}

}  // namespace

TableSample DrawSample(Store& store, PlainTables& plain_tables, const TablePtr& table,
                       const std::vector<size_t>& positions, bool is_brief) {
  TableSample sample{table->rows()};
  for (const size_t position : positions) sample.rows.emplace_back(table->columns[position].type);
  Query query;
  // Counting the first rows takes some column.
  Scan scan = ScanOf(table, positions.empty() ? std::vector<size_t>{0} : positions, query.columns);
  if (table->is_plain())
    return SampleOfPlain(store, plain_tables, table, *MakePlan(scan), sample.rows, is_brief);
  if (positions.empty()) return sample;
  scan.row_id = query.columns.Make("row", kBigInt, {table->rows()});
  query.plan = MakePlan(std::move(scan));
  RunPlan(store, CheckEgress(query, SampleOf(Rewrite(query, store.rewriting()).plan.shared())),
          nullptr, {}, [&](const Batch& batch) {
            std::vector<size_t> kept;
            for (size_t row = 0; row < RowCount(batch); ++row) {
              if (IsSampled(batch.back().ints[row], sample.table_rows)) kept.push_back(row);
            }
            AppendingTo(sample.rows)(Pick(batch, kept));
          });
  return sample;
}

std::vector<Vector> DrawDistinctValues(Store& store, PlainTables& plain_tables, const Table& table,
                                       int64_t table_rows, const std::vector<size_t>& positions) {
  if (positions.empty()) return {};
  const Dialect& dialect = store.sites().at(Side::kPrivate).dialect();
  std::vector<Vector> values;
  std::vector<std::string> texts;
  for (const size_t position : positions) {
    values.emplace_back(table.columns[position].type);
    texts.push_back(fmt::format("CAST({} AS STRING)", dialect.Name(table.columns[position].name)));
  }
  const std::string sql = fmt::format(
      "SELECT place, v FROM (SELECT place, v, row_number() OVER (PARTITION BY place ORDER BY "
      "md5(v)) AS n FROM "
      "(SELECT DISTINCT place, v FROM (SELECT posexplode(array({})) AS (place, v) FROM {}{}) "
      "spread "
      "WHERE trim(v) <> '') different) numbered WHERE n <= {}",
      fmt::join(texts, ", "), dialect.QualifiedName(table.name), SampleClause(table_rows),
      ValueSample::kKeptValues);
  plain_tables.reader().Query({sql, {kInt, kString}, true}, {}, [&](const Batch& batch) {
    for (size_t row = 0; row < RowCount(batch); ++row) {
      Vector& column = values.at(batch[0].ints[row]);
      column.Append(CastValue(batch[1].Get(row), kString, column.type));
    }
  });
  return values;
}

}  // namespace cleave
