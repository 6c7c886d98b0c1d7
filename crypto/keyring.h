#pragma once

#include <map>
#include <mutex>
#include <set>
#include <string>
#include <string_view>

#include "crypto/primitives.h"

namespace cleave::crypto {

// The root keys from which every other key is derived. It only ever gains keys. Thread-safe.
class Keyring {
 public:
  static constexpr int kFormatVersion = 2;
  static constexpr std::string_view kMagic = "cleave-keyring";  // Starts every serialized form.

  // `now` is in seconds since 1970.
  static Keyring Generate(int64_t now = 0);
  static Keyring Parse(std::string_view text);  // Throws CryptoError.
  std::string Serialize() const;

  // Between a serialized keyring and its sealed form. Unwrap gives nothing for another master key.
  static std::string Wrap(std::string_view text, const Secret& master);
  static std::optional<std::string> Unwrap(std::string_view wrapped, const Secret& master);
  static bool IsWrapped(std::string_view text);

  void AddKey(int64_t now);
  // A keyring that has all keys but those.
  Keyring Without(const std::set<int>& keys) const;
  // Takes the keys that it lacks.
  void Adopt(const Keyring& other);

  // The key that new data is written under.
  int newest_key() const;
  std::set<int> ids() const;
  bool Has(int key) const;
  // Zero if it is not known.
  int64_t MadeAt(int key) const;
  // Different purposes give unrelated keys. Throws CryptoError if there is no such root key.
  Secret Derive(int key, std::string_view purpose, size_t size) const;
  // Identifies a root key without revealing it.
  std::string Fingerprint(int key) const;

 private:
  Keyring() = default;

  std::unique_ptr<std::mutex> mutex_ = std::make_unique<std::mutex>();
  std::map<int, Secret> roots_;
  std::map<int, int64_t> made_at_;
};

}  // namespace cleave::crypto
