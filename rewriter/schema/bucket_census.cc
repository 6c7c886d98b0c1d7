#include "rewriter/schema/bucket_census.h"

#include <algorithm>

#include "rewriter/schema/index_key.h"

namespace cleave {
namespace {

constexpr size_t kMostCountedBuckets = size_t{1} << 18;

// Different buckets hold different values.
BucketContents Together(const BucketContents& a, const BucketContents& b) {
  return {.rows = a.rows + b.rows, .values = std::min(2, a.values + b.values)};
}

bool IsThin(const BucketContents& contents, double least_rows) {
  return contents.values < 2 || static_cast<double>(contents.rows) < least_rows;
}

}  // namespace

int64_t MergedBucketsFor(crypto::IndexKind kind, int64_t rows, int64_t values, int64_t least_rows) {
  const int64_t even = std::max<int64_t>(1, std::min(rows / least_rows, values / 2));
  // Values fall on tags at random, and the emptiest tag decides.
  return kind == crypto::IndexKind::kRange
             ? even
             : std::clamp<int64_t>(std::min(even / 2, values / 16), 1, 1 << kMostMergedHashBits);
}

void BucketCensus::Add(const Vector& values) {
  const Vector ids = BucketsOf(index_, values);
  for (size_t row = 0; row < ids.size(); ++row) {
    const auto id = static_cast<crypto::BucketId>(ids.ints[row]);
    if (buckets_.size() == kMostCountedBuckets && !buckets_.contains(id)) continue;
    BucketContents& contents = buckets_[id];
    ++contents.rows;
    contents.has_null |= values.nulls[row] != 0;
    if (values.nulls[row] || contents.values == 2) continue;
    const size_t value = std::hash<std::string>()(IndexKeyOf(values.Get(row)));
    if (contents.values == 0) contents.first_value = value;
    contents.values = value == contents.first_value ? 1 : 2;
  }
}

BucketContents BucketCensus::In(crypto::BucketId id) const {
  const auto found = buckets_.find(id);
  return found == buckets_.end() ? BucketContents() : found->second;
}

std::vector<std::string> BucketCensus::MergedCuts(double least_rows) const {
  std::vector<std::string> cuts;
  BucketContents open;
  for (const crypto::RangeBucket& range : index_.ranges()) {
    if (range.low && !IsThin(open, least_rows)) {
      cuts.emplace_back(*range.low);
      open = {};
    }
    open = Together(open, In(range.id));
  }
  if (!cuts.empty() && IsThin(open, least_rows)) cuts.pop_back();
  return cuts;
}

// A tag is the start of a hash, so dropping its last bit merges the tags in pairs.
int BucketCensus::MergedBits(double least_rows) const {
  const int counted_bits = index_.domain().bits;
  for (int bits = std::min(counted_bits, kMostMergedHashBits); bits > 0; --bits) {
    std::vector<BucketContents> tags(size_t{1} << bits);
    for (const auto& [id, contents] : buckets_) {
      BucketContents& tag = tags[id >> (counted_bits - bits)];
      tag = Together(tag, contents);
    }
    if (std::none_of(tags.begin(), tags.end(),
                     [&](const BucketContents& tag) { return IsThin(tag, least_rows); }))
      return bits;
  }
  return 0;
}

crypto::Domain BucketCensus::Merged(int64_t least_rows, double scale) const {
  crypto::Domain domain = index_.domain();
  domain.cuts = MergedCuts(static_cast<double>(least_rows) / scale);
  domain.bits = MergedBits(static_cast<double>(least_rows) / scale);
  domain.least_rows = least_rows;
  return domain;
}

}  // namespace cleave
