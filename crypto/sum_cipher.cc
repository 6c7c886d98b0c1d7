#include "crypto/sum_cipher.h"

#include <fmt/core.h>

#include "crypto/aes_lanes.h"

namespace cleave::crypto {
namespace {

constexpr int kLimbBits = 48;
constexpr uint64_t kLimbMask = (uint64_t{1} << kLimbBits) - 1;
constexpr int kCountBits = 16;
constexpr size_t kTagLimbs = 2;
constexpr size_t kMostNumberLimbs = 4;
constexpr size_t kMostPadBlocks = 1 + kMostNumberLimbs / 2;
constexpr uint64_t kFirstFactorUse = 16;  // No pad has so high a use.

// Tags are modulo this prime. It exceeds any sum of a limb, so no change to one is a multiple.
constexpr int kPrimeBits = 89;
constexpr UInt128 kTagPrime = (UInt128{1} << kPrimeBits) - 1;

UInt128 ModPrime(UInt128 number) {
  const UInt128 folded = (number & kTagPrime) + (number >> kPrimeBits);
  return folded - (kTagPrime & -static_cast<UInt128>(folded >= kTagPrime));
}

// Modulo the prime, multiplying by a power of two rotates the bits.
UInt128 TimesModPrime(UInt128 factor, uint64_t limb) {
  constexpr int kLowBits = 45;
  const UInt128 high = ModPrime(UInt128{static_cast<uint64_t>(factor >> kLowBits)} * limb);
  const UInt128 rotated = ((high << kLowBits) & kTagPrime) | (high >> (kPrimeBits - kLowBits));
  const uint64_t low = static_cast<uint64_t>(factor) & ((uint64_t{1} << kLowBits) - 1);
  return ModPrime(rotated + UInt128{low} * limb);
}

aes::Block PadInput(CellAddress address, uint64_t use) {
  return aes::Block{address.segment, address.row << 8 | use};
}

UInt128 TagSized(aes::Block block) { return (UInt128{block[1]} << 64 | block[0]) & kTagPrime; }

// The first block of a row's pads is for its tag. Each of the others is for two limbs.
uint64_t LimbPad(const aes::Block* pads, size_t limb) {
  return pads[1 + limb / 2][limb % 2] & kLimbMask;
}

// The plaintext is the number times 2^16, plus 1. So the low bits of a sum count the numbers.
uint64_t PlainLimb(Int128 number, size_t limb) {
  if (limb == 0) return (static_cast<uint64_t>(number) << kCountBits | 1) & kLimbMask;
  const int shift = std::min(static_cast<int>(limb) * kLimbBits - kCountBits, 127);
  return static_cast<uint64_t>(number >> shift) & kLimbMask;
}

// `limbs` are those of a sum of plaintexts, in two's complement.
SumCipher::Total TotalOf(std::span<const uint64_t> limbs, Int128 unit) {
  constexpr size_t kDigitsInLimb = kLimbBits / kCountBits;
  const auto digit = [&](size_t i) {
    return static_cast<uint16_t>(limbs[i / kDigitsInLimb] >> (i % kDigitsInLimb * kCountBits));
  };
  size_t next = limbs.size() * kDigitsInLimb - 1;
  SumCipher::Total total{.low = static_cast<int16_t>(digit(next)), .count = digit(0)};
  while (--next > 0) {
    total.high *= 1 << kCountBits;
    total.low = total.low * (1 << kCountBits) + digit(next);
    if (total.low < unit && total.low > -unit) continue;
    total.high += total.low / unit;
    total.low %= unit;
  }
  return total;
}

}  // namespace

struct SumCipher::State {
  State(const Secret& key, size_t all_limbs)
      : cipher(key.ExposeBytes()), limbs(all_limbs - kTagLimbs), blocks(1 + (limbs + 1) / 2) {
    if (limbs == 0 || limbs > kMostNumberLimbs) throw CryptoError("a sum has 3 to 6 limbs");
    for (size_t limb = 0; limb < limbs; ++limb) pads[limb] = PadInput({}, kFirstFactorUse + limb);
    cipher.Encrypt(pads.data(), limbs);
    for (size_t limb = 0; limb < limbs; ++limb) factors[limb] = TagSized(pads[limb]);
  }

  // Calls `visit` with the number of each row and its pads.
  template <typename AddressOf, typename Visit>
  void ForEachRow(size_t rows, AddressOf address_of, Visit visit) {
    aes::ForEachPass(rows, [&](aes::Lanes lanes) {
      for (size_t i = 0; i < lanes.count; ++i) {
        const CellAddress address = address_of(lanes.first + i);
        for (size_t use = 0; use < blocks; ++use) pads[i * blocks + use] = PadInput(address, use);
      }
      cipher.Encrypt(pads.data(), lanes.count * blocks);
      for (size_t i = 0; i < lanes.count; ++i) visit(lanes.first + i, &pads[i * blocks]);
    });
  }

  aes::AesEcb cipher;
  const size_t limbs;   // Of the number.
  const size_t blocks;  // Of a row's pads.
  std::array<UInt128, kMostNumberLimbs> factors{};
  std::array<aes::Block, aes::kLanes * kMostPadBlocks> pads;
};

size_t SumCipher::LimbsFor(int bits) {
  const int sum_bits = bits + std::countr_zero(kMostRows) + kCountBits;
  return (sum_bits + kLimbBits - 1) / kLimbBits + kTagLimbs;
}

Secret SumCipher::KeyOf(const Keyring& keyring, int key, std::string_view generation,
                        size_t number) {
  return keyring.Derive(key, fmt::format("sum/1/{}/{}", generation, number), 32);
}

SumCipher::SumCipher(const Secret& key, size_t limbs)
    : state_(std::make_unique<State>(key, limbs)) {}
SumCipher::~SumCipher() = default;

std::vector<std::vector<int64_t>> SumCipher::Seal(CellAddress first,
                                                  std::span<const Int128> numbers,
                                                  std::span<const uint8_t> nulls) {
  const size_t limbs = state_->limbs;
  std::vector sealed(limbs + kTagLimbs, std::vector<int64_t>(numbers.size()));
  const auto address_of = [&](size_t row) { return CellAddress{first.segment, first.row + row}; };
  state_->ForEachRow(numbers.size(), address_of, [&](size_t row, const aes::Block* pads) {
    UInt128 tag = TagSized(pads[0]);
    uint64_t carried = 0;
    for (size_t limb = 0; limb < limbs; ++limb) {
      carried = (carried >> kLimbBits) + LimbPad(pads, limb) +
                (nulls[row] ? 0 : PlainLimb(numbers[row], limb));
      sealed[limb][row] = static_cast<int64_t>(carried & kLimbMask);
      tag += TimesModPrime(state_->factors[limb], carried & kLimbMask);
    }
    tag = ModPrime(tag);
    sealed[limbs][row] = static_cast<int64_t>(tag & kLimbMask);
    sealed[limbs + 1][row] = static_cast<int64_t>(tag >> kLimbBits);
  });
  return sealed;
}

std::optional<SumCipher::Total> SumCipher::Open(std::span<const CellAddress> rows,
                                                std::span<const int64_t> sums, Int128 unit) {
  const size_t limbs = state_->limbs;
  if (rows.size() > kMostRows || sums.size() != limbs + kTagLimbs ||
      std::ranges::any_of(sums, [](int64_t sum) { return sum < 0; }))
    return std::nullopt;
  UInt128 tag = 0;
  std::array<aes::Block, kMostNumberLimbs / 2> padding{};
  state_->ForEachRow(
      rows.size(), [&](size_t row) { return rows[row]; },
      [&](size_t, const aes::Block* pads) {
        tag += TagSized(pads[0]);
        padding[0] += pads[1] & kLimbMask;
        if (limbs > 2) padding[1] += pads[2] & kLimbMask;
      });

  std::array<uint64_t, kMostNumberLimbs> plain{};
  Int128 carried = 0;
  for (size_t limb = 0; limb < limbs; ++limb) {
    tag += TimesModPrime(state_->factors[limb], sums[limb]);
    carried = (carried >> kLimbBits) + sums[limb] - Int128{padding[limb / 2][limb % 2]};
    plain[limb] = static_cast<uint64_t>(carried) & kLimbMask;
  }
  const UInt128 given = (static_cast<UInt128>(sums[limbs + 1]) << kLimbBits) + sums[limbs];
  if (ModPrime(tag) != ModPrime(given)) return std::nullopt;
  return TotalOf(std::span(plain).first(limbs), unit);
}

}  // namespace cleave::crypto
