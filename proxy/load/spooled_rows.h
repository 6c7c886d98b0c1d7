#pragma once

#include <random>
#include <set>

#include "proxy/load/load_limits.h"
#include "proxy/load/spool.h"
#include "proxy/load/surveyed_rows.h"

namespace cleave {

// Pushes every row of something into the sink.
using RowSource = std::function<void(const BatchSink&)>;

// The rows of one load. Buckets are cut from all of them, and the shuffle spans all of them, so
// nothing can be written until the last has come.
class SpooledRows final : public SurveyedRows {
 public:
  SpooledRows(const std::filesystem::path& scratch, std::vector<Type> types,
              const RowSource& source, const LoadLimits& limits);

  int64_t size() const override { return size_; }
  size_t bytes() const { return bytes_; }  // In memory.
  const LoadLimits& limits() const { return limits_; }
  BucketCensus Census(size_t column, const crypto::BucketIndex& index) const override;
  std::optional<std::pair<std::string, std::string>> KeyEndsOf(size_t column) const override;
  std::shared_ptr<const Sketch> SketchOf(size_t column) const override;

  // Gives the rows in the order in which they came, about `bytes` at a time.
  void Read(const std::vector<size_t>& columns, size_t bytes, const BatchSink& sink) const;

 private:
  void Keep(const std::vector<Batch>& batches);
  void Observe(const Batch& batch);
  template <typename Visit>
  void ReadFilled(size_t column, Visit visit) const;

  const std::vector<Row>& drawn() const override { return drawn_; }
  int64_t DistinctIn(size_t column) const override;
  size_t TextBytesIn(size_t column) const override { return text_bytes_[column]; }
  std::optional<std::set<std::string, std::less<>>> WordsIn(size_t column) const override;
  std::pair<Int128, Int128> EndsOf(size_t column) const override;
  KeySample SampleKeys(size_t column, int64_t buckets) const override;

  LoadLimits limits_;
  Spool spool_;
  std::vector<std::vector<Spool::Place>> places_;  // By batch, and then by column.
  int64_t size_ = 0;
  size_t bytes_ = 0;
  std::vector<std::set<uint64_t>> least_hashes_;
  std::vector<std::vector<uint64_t>> recent_hashes_;  // Caches, so repeated values skip the sets.
  std::vector<size_t> text_bytes_;                    // By column.
  std::vector<Row> drawn_;                            // With only the start of each text.
  std::mt19937_64 random_{1};  // The same rows give the same plans and advice.
};

}  // namespace cleave
