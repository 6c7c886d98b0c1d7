#include "crypto/range_cutter.h"

#include <algorithm>

namespace cleave::crypto {

RangeCutter::RangeCutter(uint64_t rows, std::optional<int> buckets, uint64_t least_rows)
    : least_rows_(buckets ? 1 : least_rows),
      rows_left_(rows),
      buckets_left_(BucketsFor(rows, buckets, least_rows)) {}

uint64_t RangeCutter::BucketsFor(uint64_t rows, std::optional<int> buckets, uint64_t least_rows) {
  return buckets ? *buckets : std::clamp(rows / least_rows, uint64_t{1}, kDefaultBuckets);
}

void RangeCutter::Add(std::string_view key, uint64_t count) {
  const uint64_t depth = std::max(least_rows_, rows_left_ / buckets_left_);
  if (buckets_left_ > 1 && rows_in_bucket_ >= depth &&
      rows_left_ >= rows_in_bucket_ + least_rows_) {
    cuts_.emplace_back(key);
    rows_left_ -= rows_in_bucket_;
    --buckets_left_;
    rows_in_bucket_ = 0;
  }
  rows_in_bucket_ += count;
}

}  // namespace cleave::crypto
