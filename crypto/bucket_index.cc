#include "crypto/bucket_index.h"

#include <fmt/core.h>

#include <algorithm>
#include <bit>
#include <set>

namespace cleave::crypto {
namespace {

BucketId FinishAsId(Hmac& hmac, int bits) {
  uint32_t word = 0;
  for (const unsigned char byte : hmac.Finish().substr(0, 4)) word = (word << 8) | byte;
  return static_cast<BucketId>(uint64_t{word} >> (32 - bits));
}

std::string PurposeOf(const Domain& domain) {
  return fmt::format("index/{}/{}{}{}", domain.version, domain.name, domain.salt.empty() ? "" : "/",
                     domain.salt);
}

}  // namespace

BucketIndex::BucketIndex(const Keyring& keyring, Domain domain)
    : domain_(std::move(domain)), key_(keyring.Derive(domain_.key, PurposeOf(domain_), 32)) {
  if (domain_.kind == IndexKind::kHash) return;
  Hmac hmac(key_);
  std::set<BucketId> taken;
  size_t drawn = 0;
  const auto next_id = [&] {
    while (true) {
      hmac.Update(std::to_string(drawn++));
      const BucketId id = FinishAsId(hmac, kMostHashBits);
      if (taken.insert(id).second) return id;
    }
  };
  missing_range_ = next_id();
  IndexKey low;
  for (const std::string& cut : domain_.cuts) {
    ranges_.push_back({next_id(), low, cut});
    low = cut;
  }
  ranges_.push_back({next_id(), low, std::nullopt});
  if (domain_.least_rows > 0) missing_range_ = ranges_.front().id;
  if (!domain_.is_closed || !domain_.ends) return;
  after_last_ = domain_.ends->second + '\0';
  ranges_.front().low = domain_.ends->first;
  ranges_.back().high = after_last_;
}

bool BucketIndex::Takes(std::string_view key) const {
  return after_last_.empty() || (ranges_.front().low <= key && key < after_last_);
}

std::vector<BucketId> BucketIndex::Buckets(std::span<const IndexKey> keys) const {
  std::vector<BucketId> ids;
  ids.reserve(keys.size());
  if (domain_.kind == IndexKind::kRange) {
    const auto& cuts = domain_.cuts;
    for (const IndexKey& key : keys) {
      ids.push_back(
          key ? ranges_[std::upper_bound(cuts.begin(), cuts.end(), *key) - cuts.begin()].id
              : missing_range_);
    }
    return ids;
  }
  Hmac hmac(key_);
  for (const IndexKey& key : keys) {
    hmac.Update(key ? "v" : "-");
    if (key) hmac.Update(*key);
    ids.push_back(FinishAsId(hmac, domain_.bits));
  }
  return ids;
}

int DefaultHashBits(uint64_t distinct_values) {
  return std::clamp(static_cast<int>(std::bit_width(distinct_values)) - 2, 0,
                    BucketIndex::kMostHashBits);
}

}  // namespace cleave::crypto
