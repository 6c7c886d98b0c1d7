#include "proxy/store/staged_rows.h"

#include <fmt/core.h>

#include "crypto/primitives.h"
#include "rewriter/catalog/index_key.h"

namespace cleave {
namespace {

// Not DuckDB's random(): whoever could predict the shuffle could undo it.
Vector ShuffleKeys(size_t rows) {
  Vector keys(kBigInt);
  keys.nulls.resize(rows);
  keys.ints.resize(rows);
  std::memcpy(keys.ints.data(), crypto::RandomBytes(rows * sizeof(int64_t)).data(),
              rows * sizeof(int64_t));
  return keys;
}

}  // namespace

StagedRows::StagedRows(const duck::Database& database, std::vector<Type> types,
                       const RowSource& source)
    : connection_(database), types_(std::move(types)) {
  std::vector<Field> fields;
  for (const Type type : types_) fields.push_back({fmt::format("c{}", fields.size()), type});
  fields.push_back({"shuffle", kBigInt});
  connection_.CreateTable("staged", fields);
  duck::Appender appender(connection_, "staged");
  source([&](Batch batch) {
    if (RowCount(batch) == 0) return;
    size_ += static_cast<int64_t>(RowCount(batch));
    batch.push_back(ShuffleKeys(RowCount(batch)));
    appender.Append(batch);
  });
  appender.Finish();
}

int64_t StagedRows::EstimateDistinct(size_t column) {
  const auto rows = connection_.Rows(
      fmt::format("SELECT approx_count_distinct(c{}) FROM staged", column), {kBigInt});
  return std::min(size_, AsInt(rows.at(0)[0]));
}

crypto::RangeCutter StagedRows::CutRanges(size_t column, std::optional<int> buckets) {
  crypto::RangeCutter cutter(
      AsInt(connection_.Rows(fmt::format("SELECT count(c{}) FROM staged", column), {kBigInt})
                .at(0)[0]),
      buckets);
  connection_.Query(
      fmt::format("SELECT c{0}, count(*) FROM staged WHERE c{0} IS NOT NULL GROUP BY 1 ORDER BY 1",
                  column),
      {types_[column], kBigInt}, [&](const Batch& batch) {
        for (size_t row = 0; row < RowCount(batch); ++row)
          cutter.Add(IndexKeyOf(batch[0].Get(row)), batch[1].ints[row]);
      });
  return cutter;
}

void StagedRows::ReadShuffled(const std::vector<size_t>& together, const BatchSink& sink) {
  std::string keys;
  for (const size_t column : together) keys += fmt::format("c{}, ", column);
  connection_.Query(fmt::format("SELECT * EXCLUDE (shuffle) FROM staged ORDER BY {}shuffle", keys),
                    types_, sink);
}

void StagedRows::ReadInOrder(const BatchSink& sink) {
  connection_.Query("SELECT * EXCLUDE (shuffle) FROM staged", types_, sink);
}

}  // namespace cleave
