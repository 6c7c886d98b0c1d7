#include "rewriter/schema/digest.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <list>
#include <utility>

#include "crypto/batch_siv.h"
#include "rewriter/schema/cell_codec.h"

namespace cleave {
namespace {

constexpr size_t kRowIdBytes = sizeof(int64_t);
constexpr size_t kMostOwnDigests = 16384;
constexpr int kSharedDigests = 256;

// A server sends every NaN alike.
double WithOneNan(double real) {
  return std::isnan(real) ? std::numeric_limits<double>::quiet_NaN() : real;
}

bool HasNulls(const Vector& values) {
  return values.size() > 0 && std::memchr(values.nulls.data(), 1, values.size()) != nullptr;
}

// Each message is the row id, and then `number(row)` unless the value is NULL.
template <typename Number>
void WriteNumbers(const Vector& row_ids, const Vector& values, Number number,
                  crypto::ByteStrings& messages) {
  constexpr size_t kWidth = sizeof(number(0));
  messages.Shape(values.size(),
                 [&](size_t row) { return kRowIdBytes + (values.nulls[row] ? 0 : kWidth); });
  for (size_t row = 0; row < values.size(); ++row) {
    const auto value = number(row);
    std::memcpy(messages.data(row), &row_ids.ints[row], kRowIdBytes);
    // After a NULL, this runs into the next message or the slack, and is overwritten or ignored.
    std::memcpy(messages.data(row) + kRowIdBytes, &value, kWidth);
  }
}

// Each message is the row id, and then a 1 and the first `most` bytes unless the value is NULL.
void WriteBytes(const Vector& row_ids, const Vector& values, size_t most,
                crypto::ByteStrings& messages) {
  messages.Shape(values.size(), [&](size_t row) {
    return kRowIdBytes + (values.nulls[row] ? 0 : 1 + std::min(most, values.bytes.length(row)));
  });
  for (size_t row = 0; row < values.size(); ++row) {
    char* message = messages.data(row);
    std::memcpy(message, &row_ids.ints[row], kRowIdBytes);
    if (values.nulls[row]) continue;
    const std::string_view bytes = values.bytes[row].substr(0, most);
    message[kRowIdBytes] = 1;
    std::copy(bytes.begin(), bytes.end(), message + kRowIdBytes + 1);
  }
}

// Formats 1 and 2 encode each row as the plaintext of one cell.
void AddInOrder(const Batch& rows, crypto::Hmac& hmac) {
  std::list<Vector> mended;
  std::vector<const Vector*> columns;
  for (const Vector& column : rows) {
    columns.push_back(column.reals.empty() ? &column : &mended.emplace_back(column));
    if (column.reals.empty()) continue;
    for (double& real : mended.back().reals) real = WithOneNan(real);
  }
  hmac.Update(EncodeCells(columns).joined());
}

crypto::Secret DigestKey(const crypto::Keyring& keyring, std::string_view purpose,
                         const Table& table, Side side) {
  return keyring.Derive(table.key, fmt::format("{}/{}/{}", purpose, table.generation, NameOf(side)),
                        32);
}

}  // namespace

ValueHasher::ValueHasher(const crypto::Keyring& keyring, const Table& table, Side side)
    : columns_(FragmentColumns(table, side)), prf_(KeyOf(keyring, table, side)) {}

crypto::Secret ValueHasher::KeyOf(const crypto::Keyring& keyring, const Table& table, Side side) {
  return DigestKey(keyring, "multiset", table, side);
}

const std::vector<UInt128>& ValueHasher::Hash(size_t column, const Vector& row_ids,
                                              const Vector& values) {
  const Physical physical = values.type.physical();
  if ((physical == Physical::kInt || physical == Physical::kWide) && !HasNulls(values)) {
    physical == Physical::kInt ? prf_.Evaluate(column, row_ids.ints, values.ints, hashes_)
                               : prf_.Evaluate(column, row_ids.ints, values.wides, hashes_);
    return hashes_;
  }
  const auto write = [&](auto number) { WriteNumbers(row_ids, values, number, messages_); };
  switch (physical) {
    case Physical::kInt:
      write([&](size_t row) { return values.ints[row]; });
      break;
    case Physical::kWide:
      write([&](size_t row) { return values.wides[row]; });
      break;
    case Physical::kReal:
      write([&, is_float = values.type == kFloat](size_t row) {
        return WithOneNan(is_float ? static_cast<float>(values.reals[row]) : values.reals[row]);
      });
      break;
    case Physical::kBytes: {
      // The tag of a cell stands for the rest of it, which opening the cell checks.
      const bool is_cell = columns_.at(column).role == FragmentColumn::Role::kCell;
      WriteBytes(row_ids, values, is_cell ? crypto::BatchSiv::kTagSize : SIZE_MAX, messages_);
      break;
    }
  }
  prf_.Evaluate(column, messages_, hashes_);
  return hashes_;
}

DigestBuilder::DigestBuilder(const crypto::Keyring& keyring, const Table& table, Side side)
    : hasher_(keyring, table, side) {
  const std::vector<FragmentColumn> columns = FragmentColumns(table, side);
  digest_.columns.resize(columns.size());
  for (size_t i = 0; i < columns.size(); ++i) {
    if (columns[i].role == FragmentColumn::Role::kBucket) indexes_.try_emplace(i);
  }
}

void DigestBuilder::Index::Add(const BucketDigest& rows) {
  BucketDigest& bucket = buckets[modulus == 0 ? rows.bucket : rows.bucket % modulus];
  bucket.rows += rows.rows;
  bucket.sum += rows.sum;
}

void DigestBuilder::Index::ShareIfMany() {
  if (buckets.size() > kMostOwnDigests) Share();
}

void DigestBuilder::Index::Share() {
  modulus = kSharedDigests;
  for (const auto& [id, bucket] : std::exchange(buckets, {})) Add({id, bucket.rows, bucket.sum});
}

void DigestBuilder::Add(const Batch& rows) {
  digest_.rows += static_cast<int64_t>(RowCount(rows));
  for (size_t column = 0; column < rows.size(); ++column) {
    const std::vector<UInt128>& hashes = hasher_.Hash(column, rows[0], rows[column]);
    UInt128 sum = 0;
    for (const UInt128 hash : hashes) sum += hash;
    digest_.columns.at(column) += sum;
    if (column > 0) continue;
    for (auto& [bucket_column, index] : indexes_) {
      const std::vector<int64_t>& ids = rows[bucket_column].ints;
      for (size_t row = 0; row < hashes.size(); ++row)
        index.Add({static_cast<crypto::BucketId>(ids[row]), 1, static_cast<uint64_t>(hashes[row])});
      index.ShareIfMany();
    }
  }
}

void DigestBuilder::Absorb(DigestBuilder& other) {
  const FragmentDigest more = other.Finish();
  digest_.rows += more.rows;
  for (size_t i = 0; i < more.columns.size(); ++i) digest_.columns[i] += more.columns[i];
  for (const auto& [column, added] : more.indexes) {
    Index& index = indexes_.at(column);
    if (added.modulus != 0) index.Share();
    for (const BucketDigest& bucket : added.buckets) index.Add(bucket);
    index.ShareIfMany();
  }
}

FragmentDigest DigestBuilder::Finish() {
  FragmentDigest digest =
      std::exchange(digest_, {.columns = std::vector<UInt128>(digest_.columns.size())});
  for (auto& [column, index] : indexes_) {
    IndexDigest& finished = digest.indexes[column] = {std::exchange(index.modulus, 0)};
    for (const auto& [id, bucket] : std::exchange(index.buckets, {}))
      finished.buckets.push_back({id, bucket.rows, bucket.sum});
    std::sort(finished.buckets.begin(), finished.buckets.end(),
              [](const BucketDigest& a, const BucketDigest& b) { return a.bucket < b.bucket; });
  }
  return digest;
}

DigestCheck::DigestCheck(const crypto::Keyring& keyring, const Table& table, Side side,
                         const Segment& segment)
    : expected_(segment.digests.at(side)),
      sums_(keyring, table, side),
      ordered_(DigestKey(keyring, "digest", table, side)) {}

void DigestCheck::Add(const Batch& rows) {
  expected_->ordered.empty() ? sums_.Add(rows) : AddInOrder(rows, ordered_);
}

bool DigestCheck::Matches() {
  if (!expected_->ordered.empty()) return crypto::ToHex(ordered_.Finish()) == expected_->ordered;
  // The sums of the row ids and bucket ids imply the digests of the buckets.
  const FragmentDigest found = sums_.Finish();
  return found.rows == expected_->rows && found.columns == expected_->columns;
}

}  // namespace cleave
