#include "crypto/keyring.h"

#include <fmt/core.h>

#include <sstream>

namespace cleave::crypto {
namespace {

constexpr size_t kRootSize = 32;
constexpr std::string_view kMagic = "cleave-keyring";

Secret ToSecret(std::string_view bytes) { return Secret({bytes.begin(), bytes.end()}); }

std::string Hex(const Secret& secret) {
  const auto bytes = secret.ExposeBytes();
  return ToHex({reinterpret_cast<const char*>(bytes.data()), bytes.size()});
}

}  // namespace

Keyring Keyring::Generate() {
  Keyring keyring;
  keyring.roots_.emplace(1, ToSecret(RandomBytes(kRootSize)));
  return keyring;
}

Keyring Keyring::Parse(std::string_view text) {
  std::istringstream input{std::string(text)};
  std::string word;
  int version = 0;
  if (!(input >> word >> version) || word != kMagic) throw CryptoError("it is not a keyring");
  if (version != kFormatVersion) {
    throw CryptoError(fmt::format("it has format {}, which needs a newer Cleave", version));
  }
  Keyring keyring;
  while (input >> word) {
    int id = 0;
    std::string hex;
    if (word != "key" || !(input >> id >> hex) || hex.size() != 2 * kRootSize ||
        !keyring.roots_.emplace(id, ToSecret(FromHex(hex))).second) {
      throw CryptoError("one of its keys is damaged");
    }
  }
  if (keyring.roots_.empty()) throw CryptoError("it holds no key");
  return keyring;
}

std::string Keyring::Serialize() const {
  std::string text = fmt::format("{} {}\n", kMagic, kFormatVersion);
  for (const auto& [id, root] : roots_) text += fmt::format("key {} {}\n", id, Hex(root));
  return text;
}

Secret Keyring::Derive(int key, std::string_view purpose, size_t size) const {
  const auto root = roots_.find(key);
  if (root == roots_.end()) throw CryptoError(fmt::format("the keyring has no key {}", key));
  return Hkdf(root->second, purpose, size);
}

std::string Keyring::Fingerprint(int key) const { return Hex(Derive(key, "fingerprint", 8)); }

}  // namespace cleave::crypto
