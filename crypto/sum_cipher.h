#pragma once

#include <memory>
#include <optional>

#include "crypto/batch_prf.h"
#include "crypto/cell_cipher.h"

namespace cleave::crypto {

// Encrypts numbers so that plain SQL can add them up (docs/formats.md). A number and its tag are
// stored as a few limbs, each a BIGINT. A site adds up each limb, and says which rows it took.
// Not thread-safe.
class SumCipher {
 public:
  // The limbs of this many rows add up to less than 2^63.
  static constexpr size_t kMostRows = size_t{1} << 15;

  // The sum is `high` times the unit that was asked for, plus `low`.
  struct Total {
    Int128 high = 0;
    Int128 low = 0;
    int64_t count = 0;  // Of the numbers that were not NULL.
  };

  // For signed numbers of that many bits, up to 128. It counts those of the tag.
  static size_t LimbsFor(int bits);
  static Secret KeyOf(const Keyring& keyring, int key, std::string_view generation, size_t number);

  SumCipher(const Secret& key, size_t limbs);
  ~SumCipher();

  // Gives each limb's values, for the rows from `first` on. An address must never serve two
  // numbers, or their difference would show.
  std::vector<std::vector<int64_t>> Seal(CellAddress first, std::span<const Int128> numbers,
                                         std::span<const uint8_t> nulls);
  // Nothing unless `sums` are those of the limbs of just these rows. `unit` is under 2^110, and
  // large enough for `high` to fit.
  [[nodiscard]] std::optional<Total> Open(std::span<const CellAddress> rows,
                                          std::span<const int64_t> sums, Int128 unit);

 private:
  struct State;
  std::unique_ptr<State> state_;
};

}  // namespace cleave::crypto
