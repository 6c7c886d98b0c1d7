#include "rewriter/catalog/index_key.h"

#include <bit>
#include <cmath>

#include "rewriter/catalog/nested.h"

namespace cleave {
namespace {

int64_t SortableBits(double number) {
  if (std::isnan(number)) return INT64_MAX;
  const auto magnitude = std::bit_cast<int64_t>(std::abs(number));
  return number < 0 ? -magnitude : magnitude;
}

}  // namespace

std::string IndexKeyOf(const Value& value) {
  if (const auto* number = std::get_if<int64_t>(&value)) return SortableBytes(*number, 8);
  if (const auto* number = std::get_if<double>(&value))
    return SortableBytes(SortableBits(*number), 8);
  if (const auto* number = std::get_if<Int128>(&value)) return SortableBytes(*number, 16);
  return AsBytes(value);
}

std::string KeyFamily(Type type) {
  if (type.is_integer()) return "integer";
  if (type.is_floating()) return "floating point";
  if (type.is_text()) return "text";
  return type.is_decimal() ? "decimal of scale " + std::to_string(type.scale) : type.ToString();
}

crypto::BucketId BucketOf(const crypto::BucketIndex& index, const Value& value) {
  return IsNull(value) ? index.Bucket(std::nullopt) : index.Bucket(IndexKeyOf(value));
}

Vector BucketsOf(const crypto::BucketIndex& index, const Vector& values) {
  std::vector<std::string> storage(values.size());
  std::vector<crypto::IndexKey> keys(values.size());
  for (size_t row = 0; row < values.size(); ++row) {
    if (!values.nulls[row]) keys[row] = storage[row] = IndexKeyOf(values.Get(row));
  }
  const auto ids = index.Buckets(keys);
  Vector buckets(kInt);
  buckets.ints.assign(ids.begin(), ids.end());
  buckets.nulls.resize(ids.size());
  return buckets;
}

}  // namespace cleave
