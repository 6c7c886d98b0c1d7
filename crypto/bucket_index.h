#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "crypto/keyring.h"

namespace cleave::crypto {

// What the public site sees of an indexed value. Never negative.
using BucketId = int32_t;
// A value as bytes whose order is the values' order; nothing for a missing value.
using IndexKey = std::optional<std::string_view>;

enum class IndexKind : uint8_t { kRange, kHash };

inline std::string_view NameOf(IndexKind kind) {
  return kind == IndexKind::kRange ? "range" : "hash";
}

// Columns of one domain give equal values equal bucket ids.
struct Domain {
  std::string name;
  int version = 1;
  int key = 1;  // The keyring's root key.
  IndexKind kind = IndexKind::kRange;
  std::vector<std::string> cuts;  // Range: ascending; each starts a bucket.
  int bits = 0;                   // Hash: the width of a tag.
  std::string salt;  // Random, so that a name that is used again gets other ids. May be empty.
  // If not zero, buckets were merged until each held this many rows and several values. Missing
  // values then share the first range bucket.
  int64_t least_rows = 0;
  // Some or all of the buckets that held a single value when they were cut. Ascending.
  std::vector<BucketId> single_valued;
  // Range: the least and greatest of the keys that it was cut from, if those are known.
  std::optional<std::pair<std::string, std::string>> ends;
  // Whether it may be given only keys within `ends`. Its outer buckets then end there too.
  bool is_closed = false;

  // Without the bucket that missing values may have to themselves.
  int64_t buckets() const {
    return kind == IndexKind::kRange ? std::ssize(cuts) + 1 : int64_t{1} << bits;
  }
  bool operator==(const Domain&) const = default;
};

// The keys k with low <= k < high. A missing end is open.
struct RangeBucket {
  BucketId id;
  IndexKey low;
  IndexKey high;
};

// Maps the values of one domain to bucket ids. Immutable, so thread-safe.
class BucketIndex {
 public:
  static constexpr int kMostHashBits = 31;

  BucketIndex(const Keyring& keyring, Domain domain);
  BucketIndex(const BucketIndex&) = delete;  // ranges() points into the cuts.
  BucketIndex& operator=(const BucketIndex&) = delete;

  const Domain& domain() const { return domain_; }
  const Secret& key() const { return key_; }
  std::vector<BucketId> Buckets(std::span<const IndexKey> keys) const;
  BucketId Bucket(IndexKey key) const { return Buckets({&key, 1}).front(); }
  // In key order, without a bucket that missing values have to themselves. Empty for a hash.
  std::span<const RangeBucket> ranges() const { return ranges_; }
  bool keeps_missing_apart() const { return !ranges_.empty() && domain_.least_rows == 0; }
  bool HoldsMissing(const RangeBucket& range) const { return range.id == missing_range_; }
  // False only for a key outside a closed index.
  bool Takes(std::string_view key) const;

 private:
  Domain domain_;
  Secret key_;
  std::string after_last_;  // The least key above a closed index.
  std::vector<RangeBucket> ranges_;
  BucketId missing_range_ = 0;
};

// About log2(distinct) - 1, so that each tag stands for two to four values.
int DefaultHashBits(uint64_t distinct_values);

}  // namespace cleave::crypto
