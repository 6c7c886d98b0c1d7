#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace cleave::crypto {

// Cuts a sorted stream of keys into buckets of about equal depth. A key is never divided, so
// frequent keys leave fewer buckets than were asked for.
class RangeCutter {
 public:
  static constexpr uint64_t kDefaultBuckets = 64;
  static constexpr uint64_t kDefaultLeastRows = 100;

  // Without `buckets`: kDefaultBuckets, or fewer so that each holds `least_rows`.
  static uint64_t BucketsFor(uint64_t rows, std::optional<int> buckets,
                             uint64_t least_rows = kDefaultLeastRows);

  RangeCutter(uint64_t rows, std::optional<int> buckets, uint64_t least_rows = kDefaultLeastRows);

  // Keys come in ascending order, each once, with counts that add up to `rows`.
  void Add(std::string_view key, uint64_t count);

  const std::vector<std::string>& cuts() const { return cuts_; }

 private:
  uint64_t least_rows_;
  uint64_t rows_left_;     // In the open bucket and after it.
  uint64_t buckets_left_;  // The open one included.
  uint64_t rows_in_bucket_ = 0;
  std::vector<std::string> cuts_;
};

}  // namespace cleave::crypto
