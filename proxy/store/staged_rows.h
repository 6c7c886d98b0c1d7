#pragma once

#include "crypto/range_cutter.h"
#include "proxy/duck/database.h"

namespace cleave {

// Pushes every row of something into the sink.
using RowSource = std::function<void(const BatchSink&)>;

// The rows of one load, held in a DuckDB that spills to disk. Buckets are cut from all of them, and
// the shuffle spans all of them, so nothing can be written until the last has come.
class StagedRows {
 public:
  StagedRows(const duck::Database& database, std::vector<Type> types, const RowSource& source);

  int64_t size() const { return size_; }
  int64_t EstimateDistinct(size_t column);
  crypto::RangeCutter CutRanges(size_t column, std::optional<int> buckets);

  // Rows with equal `together` columns come together; beyond that the order is secretly random.
  void ReadShuffled(const std::vector<size_t>& together, const BatchSink& sink);
  void ReadInOrder(const BatchSink& sink);

 private:
  duck::Connection connection_;
  std::vector<Type> types_;
  int64_t size_ = 0;
};

}  // namespace cleave
