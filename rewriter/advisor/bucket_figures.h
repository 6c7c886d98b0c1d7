#pragma once

#include "rewriter/advisor/profile.h"

namespace cleave {

// What the bucket ids of one column show. Only buckets with rows count.
struct BucketFigures {
  int64_t buckets = 0;
  int64_t smallest = 0;  // In rows.
  int64_t largest = 0;
  double entropy = 0;  // Of a row's bucket id, in bits.
  int64_t single_valued = 0;
};

// The bucket of NULLs can be left out, since the number of buckets does not change its size.
enum class Nulls : uint8_t { kCounted, kLeftOut };

// Exact if the profile has the whole table.
BucketFigures EstimateBuckets(const TableProfile& profile, size_t position,
                              const crypto::BucketIndex& index, Nulls nulls = Nulls::kCounted);

// The same for any way of sorting the sampled rows into buckets. `ids` has one for each row.
BucketFigures FiguresOf(const TableProfile& profile, size_t position,
                        const std::vector<int64_t>& ids, Nulls nulls = Nulls::kCounted);

// Recomputes all figures but `single_valued`. `sizes` maps a size in rows to the number of buckets
// of that size.
void CountBuckets(const std::map<int64_t, int64_t>& sizes, BucketFigures& figures);

}  // namespace cleave
