#pragma once

#include <map>
#include <string>
#include <string_view>

#include "crypto/primitives.h"

namespace cleave::crypto {

// The root keys from which every other key is derived. Immutable, so thread-safe.
class Keyring {
 public:
  static constexpr int kFormatVersion = 1;

  static Keyring Generate();
  static Keyring Parse(std::string_view text);  // Throws CryptoError.
  std::string Serialize() const;

  // The key that new data is written under.
  int newest_key() const { return roots_.rbegin()->first; }
  // Different purposes give unrelated keys. Throws CryptoError if there is no such root key.
  Secret Derive(int key, std::string_view purpose, size_t size) const;
  // Identifies a root key without revealing it.
  std::string Fingerprint(int key) const;

 private:
  Keyring() = default;

  std::map<int, Secret> roots_;
};

}  // namespace cleave::crypto
