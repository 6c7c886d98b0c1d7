#include "proxy/advice/sampling.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "proxy/backend/backends.h"
#include "proxy/load/row_router.h"
#include "proxy/load/source_table.h"
#include "proxy/migrate/table_sample.h"
#include "proxy/sites/segment_file.h"
#include "rewriter/advisor/random.h"
#include "rewriter/functions/duckdb_sql.h"
#include "rewriter/schema/cell_codec.h"

namespace cleave {
namespace {

// Shuffles the rows repeatably, whatever order they arrived in.
Batch Shuffled(const Batch& rows) {
  std::vector<const Vector*> columns;
  for (const Vector& vector : rows) columns.push_back(&vector);
  const crypto::ByteStrings encoded = EncodeCells(columns);
  std::vector<size_t> order(RowCount(rows));
  std::iota(order.begin(), order.end(), 0);
  std::sort(order.begin(), order.end(),
            [&](size_t a, size_t b) { return encoded[a] < encoded[b]; });
  Random(1).Shuffle(order);
  Batch shuffled;
  for (const Vector& vector : rows) {
    shuffled.emplace_back(vector.type);
    for (const size_t row : order) shuffled.back().Append(vector.Get(row));
  }
  return shuffled;
}

// Each column's bytes per row in Parquet. It errs on the large side, as a sample spreads its
// dictionaries over fewer rows.
std::vector<double> MeasureStored(Store& store, const duck::Database& database,
                                  const Batch& sample) {
  std::vector<Field> fields;
  for (const Vector& vector : sample)
    fields.push_back({fmt::format("c{}", fields.size()), vector.type});
  std::vector<double> bytes(fields.size());
  if (RowCount(sample) == 0) return bytes;
  const TemporaryPath path(store.scratch(), ".parquet");
  SegmentFile file(database, fields);
  file.Append(sample);
  file.Write(path.path());
  for (const Row& row : duck::Connection(database).Rows(
           fmt::format("SELECT column_id, total_compressed_size FROM parquet_metadata({})",
                       DuckDbString(path.path().string())),
           {kBigInt, kBigInt}))
    bytes.at(AsInt(row[0])) +=
        static_cast<double>(AsInt(row[1])) / static_cast<double>(RowCount(sample));
  return bytes;
}

ProfilePtr ProfileOf(Store& store, const Table& table, int64_t rows, Batch sample,
                     const std::set<std::string>& sensitive) {
  const duck::Database database(store.scratch(), std::nullopt);
  Table surveyed = table;
  for (TableColumn& column : surveyed.columns)
    column.placement = sensitive.contains(column.name) ? Placement::kEncrypted : Placement::kPublic;
  std::vector<Survey> surveys =
      SpooledRows(
          store.scratch(), TypesOf(table.columns), [&](const BatchSink& sink) { sink(sample); },
          LoadLimits(store.query_memory()))
          .SurveyFor(surveyed);
  // Prefer the catalog's statistics: they come from all rows, and the planner uses them.
  for (size_t i = 0; i < surveys.size(); ++i) {
    const Statistics& known = table.columns[i].statistics;
    surveys[i].statistics.distinct = known.distinct;
    if (known.sample) surveys[i].statistics = known;
  }
  std::vector<double> stored = MeasureStored(store, database, sample);
  return std::make_shared<const TableProfile>(table.name, table.fields(), rows, std::move(sample),
                                              std::move(surveys), std::move(stored));
}

}  // namespace

ProfilePtr DrawProfile(Store& store, const TablePtr& table,
                       const std::set<std::string>& sensitive) {
  const TableSample drawn =
      DrawSample(store, *OpenPlainTables(store.sites()), table, AllPositions(*table));
  return ProfileOf(store, *table, drawn.table_rows, Shuffled(drawn.rows), sensitive);
}

ProfilePtr ProfileOfSplitRows(Store& store, const ProfilePtr& whole, const Residency& residency,
                              const std::set<std::string>& sensitive) {
  if (residency.empty()) return whole;
  Table table = *whole->table;
  std::vector<size_t> split;
  for (size_t row = 0; const Home home :
                       RowRouter(table, residency).Route(whole->sample, RowCount(whole->sample))) {
    if (home == Home::kNone) split.push_back(row);
    ++row;
  }
  for (TableColumn& column : table.columns) column.statistics = {};
  return ProfileOf(store, table, std::llround(whole->scale() * static_cast<double>(split.size())),
                   Pick(whole->sample, split), sensitive);
}

}  // namespace cleave
