#pragma once

#include <random>
#include <set>

#include "proxy/load/load_limits.h"
#include "proxy/load/spool.h"
#include "rewriter/schema/arrangement.h"
#include "rewriter/schema/bucket_census.h"

namespace cleave {

// Pushes every row of something into the sink.
using RowSource = std::function<void(const BatchSink&)>;

// The rows of one load. Buckets are cut from all of them, and the shuffle spans all of them, so
// nothing can be written until the last has come.
class SpooledRows {
 public:
  SpooledRows(const std::filesystem::path& scratch, std::vector<Type> types,
              const RowSource& source, const LoadLimits& limits);

  int64_t size() const { return size_; }
  size_t bytes() const { return bytes_; }  // In memory.
  const LoadLimits& limits() const { return limits_; }
  std::vector<Survey> SurveyFor(const Table& table) const;
  // The least key of each range but the first. `least_rows` applies only without `buckets`.
  std::vector<std::string> CutRanges(size_t column, std::optional<int> buckets,
                                     int64_t least_rows = 1) const;
  BucketCensus Census(size_t column, const crypto::BucketIndex& index) const;

  // Gives the rows in the order in which they came, about `bytes` at a time.
  void Read(const std::vector<size_t>& columns, size_t bytes, const BatchSink& sink) const;

 private:
  void Keep(const std::vector<Batch>& batches);
  void Observe(const Batch& batch);
  int64_t DistinctIn(size_t column) const;
  std::optional<ColumnPacking> FitPacking(size_t column) const;

  std::vector<Type> types_;
  LoadLimits limits_;
  Spool spool_;
  std::vector<std::vector<Spool::Place>> places_;  // By batch, and then by column.
  int64_t size_ = 0;
  size_t bytes_ = 0;
  std::vector<std::set<uint64_t>> least_hashes_;
  std::vector<size_t> text_bytes_;  // By column.
  std::vector<Row> drawn_;          // With only the start of each text.
  std::mt19937_64 random_{1};       // The same rows give the same plans and advice.
};

}  // namespace cleave
