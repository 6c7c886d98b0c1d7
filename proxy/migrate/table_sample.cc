#include "proxy/migrate/table_sample.h"

#include <fmt/core.h>

#include <algorithm>

#include "proxy/load/source_table.h"
#include "rewriter/egress/egress_check.h"
#include "rewriter/egress/row_sample.h"
#include "rewriter/emit/emitter.h"

namespace cleave {

TableSample DrawSample(Store& store, PlainTables& plain_tables, const TablePtr& table,
                       const std::vector<size_t>& positions) {
  const auto plain = table->is_plain() ? plain_tables.Open(table->name) : nullptr;
  TableSample sample{plain ? CountSource(store, plain->reader(), table) : table->rows()};
  if (positions.empty()) return sample;
  for (const size_t position : positions) sample.rows.emplace_back(table->columns[position].type);
  const BatchSink keep = [&](const Batch& batch) {
    for (size_t i = 0; i < sample.rows.size(); ++i) {
      for (size_t row = 0; row < RowCount(batch); ++row) sample.rows[i].Append(batch[i].Get(row));
    }
  };
  Query query;
  query.plan = MakePlan(ScanOf(table, positions, query.columns));
  if (plain) {
    const std::string sql = fmt::format(
        "{} WHERE rand(1) < {:e}", EmitSql(*query.plan, store.sites().at(Side::kPrivate).dialect()),
        kSampledRows / std::max(kSampledRows, static_cast<double>(sample.table_rows)));
    plain->reader().Query({sql, TypesOf(query.plan->outputs), true}, {}, keep);
  } else {
    RunPlan(store, CheckEgress(query, SampleOf(Rewrite(query, store.rewriting()).plan.shared())),
            nullptr, {}, keep);
  }
  sample.table_rows = std::max(sample.table_rows, static_cast<int64_t>(RowCount(sample.rows)));
  return sample;
}

}  // namespace cleave
