#pragma once

#include <unordered_map>

#include "crypto/range_cutter.h"
#include "rewriter/schema/table.h"

// Counts what each bucket of an index stands for, and merges the thin ones. A bucket is thin if it
// holds a single value or few rows, as it then hides little from the provider. Tags are buckets
// too.
namespace cleave {

// What the config asks of one table's buckets.
struct BucketFloor {
  int64_t least_rows = crypto::RangeCutter::kDefaultLeastRows;
  bool strict = false;

  // `buckets` is what the config gives the column.
  bool Merges(std::optional<int> buckets) const { return strict && !buckets; }
};

// The most tags of a merged hash index. Digests count the rows of each bucket only up to there.
constexpr int kMostMergedHashBits = 12;

// About how many buckets merging leaves at most, if the values are equally frequent.
int64_t MergedBucketsFor(crypto::IndexKind kind, int64_t rows, int64_t values, int64_t least_rows);

struct BucketContents {
  int64_t rows = 0;
  int values = 0;  // 2 stands for any more. NULL is not counted.
  bool has_null = false;
  size_t first_value = 0;  // Its hash.

  bool is_single_valued() const { return values + has_null == 1; }
};

class BucketCensus {
 public:
  // The index must outlive the census.
  explicit BucketCensus(const crypto::BucketIndex& index) : index_(index) {}

  void Add(const Vector& values);
  // For a bucket whose rows were counted elsewhere.
  void Set(crypto::BucketId id, const BucketContents& contents) { buckets_[id] = contents; }

  // Those that have rows. Of an index with very many, only the first that came.
  const std::unordered_map<crypto::BucketId, BucketContents>& buckets() const { return buckets_; }
  // The index's domain with neighbouring buckets merged, until each has several values and
  // `least_rows` rows, or only one is left. Each counted row stands for `scale` rows.
  crypto::Domain Merged(int64_t least_rows, double scale = 1) const;

 private:
  BucketContents In(crypto::BucketId id) const;
  std::vector<std::string> MergedCuts(double least_rows) const;
  int MergedBits(double least_rows) const;

  const crypto::BucketIndex& index_;
  std::unordered_map<crypto::BucketId, BucketContents> buckets_;
};

}  // namespace cleave
