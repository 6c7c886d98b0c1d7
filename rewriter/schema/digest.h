#pragma once

#include <unordered_map>

#include "crypto/batch_prf.h"
#include "rewriter/schema/fragment.h"

// Keyed multiset digests of stored rows (docs/formats.md). They are sums, so the order of the rows
// does not matter, and the digests of disjoint sets of rows add up to that of their union.
namespace cleave {

using crypto::UInt128;

// The rows of one bucket, by their ids. That suffices, as a cell opens only under its own row id.
struct BucketDigest {
  crypto::BucketId bucket = 0;
  uint32_t rows = 0;
  uint64_t sum = 0;  // Of the hashes of the row ids.

  bool operator==(const BucketDigest&) const = default;
};

struct IndexDigest {
  // Unless it is zero, buckets whose ids are equal modulo this number share one digest. That keeps
  // the digests small where a segment has thousands of buckets.
  int modulus = 0;
  std::vector<BucketDigest> buckets;  // Ascending; only those with rows.

  bool operator==(const IndexDigest&) const = default;
};

// What one fragment holds of one segment. Columns are numbered as in FragmentColumns.
struct FragmentDigest {
  int64_t rows = 0;
  std::vector<UInt128> columns;           // For each, the sum of its hashes.
  std::map<size_t, IndexDigest> indexes;  // By the column of the bucket ids.
  // A segment of format 1 or 2 has only this: an HMAC of its rows in the order of their ids.
  std::string ordered;

  bool operator==(const FragmentDigest&) const = default;
};

// Hashes a fragment's values, each with its row id. Not thread-safe.
class ValueHasher {
 public:
  ValueHasher(const crypto::Keyring& keyring, const Table& table, Side side);
  static crypto::Secret KeyOf(const crypto::Keyring& keyring, const Table& table, Side side);

  // One hash for each row. The result is good until the next call.
  const std::vector<UInt128>& Hash(size_t column, const Vector& row_ids, const Vector& values);

 private:
  std::vector<FragmentColumn> columns_;
  crypto::BatchPrf prf_;
  crypto::ByteStrings messages_;
  std::vector<UInt128> hashes_;
};

// Adds up the digest of one segment after another.
class DigestBuilder {
 public:
  DigestBuilder(const crypto::Keyring& keyring, const Table& table, Side side);

  // All of the fragment's columns, for any of the segment's rows.
  void Add(const Batch& rows);
  // Takes over the rows that were added to another builder, of the same fragment.
  void Absorb(DigestBuilder& other);
  // The digest of the rows since the last call.
  FragmentDigest Finish();

 private:
  struct Index {
    void Add(const BucketDigest& rows);
    void ShareIfMany();
    void Share();

    int modulus = 0;
    std::unordered_map<crypto::BucketId, BucketDigest> buckets;
  };

  ValueHasher hasher_;
  FragmentDigest digest_;
  std::map<size_t, Index> indexes_;
};

// Compares what a site gives of a segment with the segment's digest, of whichever format.
class DigestCheck {
 public:
  DigestCheck(const crypto::Keyring& keyring, const Table& table, Side side,
              const Segment& segment);

  // All of the fragment's columns. The rows must come in the order of their ids.
  void Add(const Batch& rows);
  // To be called once, after the last row.
  [[nodiscard]] bool Matches();

 private:
  std::shared_ptr<const FragmentDigest> expected_;
  DigestBuilder sums_;
  crypto::Hmac ordered_;
};

}  // namespace cleave
