#include "crypto/cell_cipher.h"

#include <fmt/core.h>

namespace cleave::crypto {

CellCipher::CellCipher(const Keyring& keyring, int key, std::string_view generation, int group)
    : siv_(KeyOf(keyring, key, generation, group)) {}

Secret CellCipher::KeyOf(const Keyring& keyring, int key, std::string_view generation, int group) {
  return keyring.Derive(key, fmt::format("cell/{}/{}/{}", kFormatVersion, generation, group), 64);
}

void CellCipher::Seal(std::span<const CellAddress> addresses, const ByteStrings& plain,
                      ByteStrings& sealed) {
  const ByteStrings* associated = Encode(addresses);
  siv_.Seal({&associated, 1}, plain, sealed);
}

bool CellCipher::Open(std::span<const CellAddress> addresses, const ByteStrings& sealed,
                      ByteStrings& plain) {
  const ByteStrings* associated = Encode(addresses);
  return siv_.Open({&associated, 1}, sealed, plain);
}

const ByteStrings* CellCipher::Encode(std::span<const CellAddress> addresses) {
  static_assert(sizeof(CellAddress) == 16, "two little-endian words make one AES block");
  addresses_.Shape(addresses.size(), [](size_t) { return sizeof(CellAddress); });
  if (!addresses.empty()) std::memcpy(addresses_.data(0), addresses.data(), addresses.size_bytes());
  return &addresses_;
}

}  // namespace cleave::crypto
