#include "rewriter/advisor/bucket_figures.h"

#include <algorithm>
#include <cmath>
#include <unordered_map>

#include "rewriter/schema/index_key.h"

namespace cleave {
namespace {

constexpr double kLeastSampledPerTag = 20;

// Estimates a hash index with more tags than the sample can fill. Assumes that values are equally
// frequent, and fall on tags by a Poisson distribution.
BucketFigures OfManyTags(double rows, double values, double tags) {
  const double mean = values / tags;
  const double spread = std::sqrt(2 * mean * std::log(tags));  // The likely largest deviation.
  const double filled = tags * -std::expm1(-mean);
  return {std::llround(filled), std::llround(std::max(1.0, mean - spread) * rows / values),
          std::llround(std::min(values, 1 + mean + spread) * rows / values),
          std::log2(std::max(1.0, filled)), std::llround(values * std::exp(-mean))};
}

}  // namespace

void CountBuckets(const std::map<int64_t, int64_t>& sizes, BucketFigures& figures) {
  figures = {.single_valued = figures.single_valued};
  if (sizes.empty()) return;
  double rows = 0;
  for (const auto& [size, buckets] : sizes) rows += static_cast<double>(size * buckets);
  for (const auto& [size, buckets] : sizes) {
    const double share = static_cast<double>(size) / rows;
    figures.buckets += buckets;
    figures.entropy += static_cast<double>(buckets) * share * std::log2(1 / share);
  }
  figures.smallest = sizes.begin()->first;
  figures.largest = sizes.rbegin()->first;
  figures.single_valued = std::min(figures.single_valued, figures.buckets);
}

BucketFigures EstimateBuckets(const TableProfile& profile, size_t position,
                              const crypto::BucketIndex& index, Nulls nulls) {
  const auto values = static_cast<double>(
      std::max<int64_t>(1, profile.table->columns[position].statistics.distinct));
  const double tags = std::exp2(index.domain().bits);
  if (index.domain().kind == crypto::IndexKind::kHash && !profile.is_whole() &&
      kLeastSampledPerTag * std::min(tags, values) > static_cast<double>(RowCount(profile.sample)))
    return OfManyTags(static_cast<double>(profile.table->rows()), values, tags);
  return FiguresOf(profile, position, BucketsOf(index, profile.sample[position]).ints, nulls);
}

BucketFigures FiguresOf(const TableProfile& profile, size_t position,
                        const std::vector<int64_t>& ids, Nulls nulls) {
  struct Bucket {
    int64_t rows = 0;
    int32_t first_rank = 0;
    bool is_mixed = false;
  };
  std::unordered_map<int64_t, Bucket> buckets;
  for (size_t row = 0; row < ids.size(); ++row) {
    const int32_t rank = profile.ranks[position].of_row[row];
    if (rank == 0 && nulls == Nulls::kLeftOut) continue;
    Bucket& bucket = buckets.try_emplace(ids[row], Bucket{0, rank}).first->second;
    ++bucket.rows;
    bucket.is_mixed |= bucket.first_rank != rank;
  }
  BucketFigures figures;
  std::map<int64_t, int64_t> sizes;
  for (const auto& [id, bucket] : buckets) {
    ++sizes[std::max<int64_t>(1, std::llround(static_cast<double>(bucket.rows) * profile.scale()))];
    figures.single_valued += !bucket.is_mixed && (bucket.rows > 1 || profile.is_whole());
  }
  CountBuckets(sizes, figures);
  return figures;
}

}  // namespace cleave
