#pragma once

#include <cstdint>
#include <span>
#include <string_view>

#include "crypto/batch_siv.h"
#include "crypto/keyring.h"

namespace cleave::crypto {

// Where a cell belongs. It is authenticated with the cell, so equal values look different and a
// cell that is moved or replayed does not open.
struct CellAddress {
  uint64_t segment;
  uint64_t row;
};

// Seals the cells of one column group of one table generation with AES-256-SIV. Not thread-safe.
class CellCipher {
 public:
  // Part of every key's derivation, so a cell never opens under another format's rules.
  static constexpr int kFormatVersion = 1;

  CellCipher(const Keyring& keyring, int key, std::string_view generation, int group);
  static Secret KeyOf(const Keyring& keyring, int key, std::string_view generation, int group);

  void Seal(std::span<const CellAddress> addresses, const ByteStrings& plain, ByteStrings& sealed);
  // One answer for every kind of tampering.
  [[nodiscard]] bool Open(std::span<const CellAddress> addresses, const ByteStrings& sealed,
                          ByteStrings& plain);

 private:
  const ByteStrings* Encode(std::span<const CellAddress> addresses);

  BatchSiv siv_;
  ByteStrings addresses_;
};

}  // namespace cleave::crypto
