#include "proxy/load/row_difference.h"

#include <algorithm>
#include <cstring>
#include <numeric>

#include "crypto/primitives.h"

namespace cleave {
namespace {

// Stands for a row's values. Among billions of rows, two would share a hash of 64 bits.
struct Fingerprint {
  Int128 hash;
  int64_t row;

  auto operator<=>(const Fingerprint&) const = default;
};

// The fingerprints of some rows, dealt by hash into shares that each fit in memory.
class Fingerprints {
 public:
  Fingerprints(const std::filesystem::path& scratch, const LoadLimits& limits, size_t shares)
      : spool_(scratch, limits.spooled), open_(shares, Empty()), places_(shares) {}

  void Add(const Batch& rows, std::span<const size_t> columns, crypto::Hmac& hmac) {
    constexpr size_t kMostOpen = 1024;
    const crypto::ByteStrings encoded = EncodeGroup(nullptr, columns, rows);
    for (size_t row = 0; row < encoded.size(); ++row) {
      hmac.Update(encoded[row]);
      Int128 hash = 0;
      std::memcpy(&hash, hmac.Finish().data(), sizeof hash);
      const size_t share = static_cast<uint64_t>(hash) % open_.size();
      Batch& open = open_[share];
      open[0].Append(hash);
      open[1].Append(next_row_++);
      if (RowCount(open) == kMostOpen)
        places_[share].push_back(spool_.Put(std::exchange(open, Empty())));
    }
  }

  std::vector<Fingerprint> TakeSorted(size_t share) {
    Batch all = std::move(open_[share]);
    for (const Spool::Place place : places_[share]) spool_.Get(place, all);
    std::vector<Fingerprint> sorted;
    for (size_t i = 0; i < RowCount(all); ++i) sorted.push_back({all[0].wides[i], all[1].ints[i]});
    std::ranges::sort(sorted);
    return sorted;
  }

 private:
  static Batch Empty() { return {Vector(kTimestamp), Vector(kBigInt)}; }  // Of 128 and 64 bits.

  Spool spool_;
  std::vector<Batch> open_;
  std::vector<std::vector<Spool::Place>> places_;
  int64_t next_row_ = 0;
};

}  // namespace

RowDifference::RowDifference(const LoadContext& context, const std::vector<Type>& types,
                             const RowSource& whole)
    : scratch_(context.scratch),
      columns_(types.size()),
      whole_(context.scratch, types, whole, LoadLimits(context.query_memory)),
      is_taken_(whole_.size()) {
  std::iota(columns_.begin(), columns_.end(), 0);
}

bool RowDifference::Subtract(const RowSource& part) {
  const size_t shares = is_taken_.size() * 3 * sizeof(Fingerprint) / whole_.limits().sorted + 1;
  crypto::Hmac hmac(crypto::RandomSecret(32));
  Fingerprints of_part(scratch_, whole_.limits(), shares);
  Fingerprints of_whole(scratch_, whole_.limits(), shares);
  part([&](const Batch& rows) { of_part.Add(rows, columns_, hmac); });
  whole_.Read(columns_, 1, [&](const Batch& rows) { of_whole.Add(rows, columns_, hmac); });
  for (size_t share = 0; share < shares; ++share) {
    const std::vector<Fingerprint> offered = of_whole.TakeSorted(share);
    auto next = offered.begin();
    for (const Fingerprint& wanted : of_part.TakeSorted(share)) {
      while (next != offered.end() && next->hash < wanted.hash) ++next;
      if (next == offered.end() || next->hash != wanted.hash) return false;
      is_taken_[next++->row] = true;
    }
  }
  return true;
}

void RowDifference::Read(const BatchSink& sink) const {
  size_t next = 0;
  whole_.Read(columns_, 1, [&](const Batch& rows) {
    std::vector<size_t> left;
    for (size_t row = 0; row < RowCount(rows); ++row) {
      if (!is_taken_[next++]) left.push_back(row);
    }
    if (!left.empty()) sink(Pick(rows, left));
  });
}

}  // namespace cleave
