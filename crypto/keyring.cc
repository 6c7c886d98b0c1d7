#include "crypto/keyring.h"

#include <fmt/core.h>

#include <array>
#include <sstream>

#include "crypto/batch_siv.h"

namespace cleave::crypto {
namespace {

constexpr size_t kRootSize = 32;
constexpr std::string_view kWrappedStart = "cleave-keyring 2\nwrapped ";

Secret ToSecret(std::string_view bytes) { return Secret({bytes.begin(), bytes.end()}); }

std::string Hex(const Secret& secret) {
  const auto bytes = secret.ExposeBytes();
  return ToHex({reinterpret_cast<const char*>(bytes.data()), bytes.size()});
}

ByteStrings Only(std::string_view bytes) {
  ByteStrings strings;
  strings.Append(bytes);
  return strings;
}

Secret WrappingKey(const Secret& master) { return Hkdf(master, "keyring/2", 64); }

}  // namespace

Keyring Keyring::Generate(int64_t now) {
  Keyring keyring;
  keyring.AddKey(now);
  return keyring;
}

Keyring Keyring::Parse(std::string_view text) {
  std::istringstream input{std::string(text)};
  std::string word;
  int version = 0;
  if (!(input >> word >> version) || word != kMagic) throw CryptoError("it is not a keyring");
  if (version < 1 || version > kFormatVersion) {
    throw CryptoError(fmt::format("it has format {}, which needs a newer Cleave", version));
  }
  Keyring keyring;
  while (input >> word) {
    int id = 0;
    if (word == "made" && input >> id && input >> keyring.made_at_[id]) continue;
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
  const std::scoped_lock lock(*mutex_);
  std::string text = fmt::format("{} {}\n", kMagic, kFormatVersion);
  for (const auto& [id, time] : made_at_) text += fmt::format("made {} {}\n", id, time);
  for (const auto& [id, root] : roots_) text += fmt::format("key {} {}\n", id, Hex(root));
  return text;
}

std::string Keyring::Wrap(std::string_view text, const Secret& master) {
  const ByteStrings label = Only(kMagic);
  ByteStrings sealed;
  BatchSiv(WrappingKey(master)).Seal(std::array{&label}, Only(text), sealed);
  return fmt::format("{}{}\n", kWrappedStart, ToHex(sealed[0]));
}

std::optional<std::string> Keyring::Unwrap(std::string_view wrapped, const Secret& master) {
  wrapped.remove_prefix(kWrappedStart.size());
  const ByteStrings sealed = Only(FromHex(wrapped.substr(0, wrapped.find('\n'))));
  const ByteStrings label = Only(kMagic);
  ByteStrings plain;
  if (!BatchSiv(WrappingKey(master)).Open(std::array{&label}, sealed, plain)) return std::nullopt;
  return std::string(plain[0]);
}

bool Keyring::IsWrapped(std::string_view text) { return text.starts_with(kWrappedStart); }

void Keyring::AddKey(int64_t now) {
  const std::scoped_lock lock(*mutex_);
  const int id = roots_.empty() ? 1 : roots_.rbegin()->first + 1;
  roots_.emplace(id, RandomSecret(kRootSize));
  made_at_[id] = now;
}

Keyring Keyring::Without(const std::set<int>& keys) const {
  // A later key would get the newest one's id.
  if (keys.contains(newest_key())) throw CryptoError("the newest key must stay");
  Keyring rest;
  rest.Adopt(*this);
  for (const int key : keys) {
    rest.roots_.erase(key);
    rest.made_at_.erase(key);
  }
  return rest;
}

void Keyring::Adopt(const Keyring& other) {
  const std::scoped_lock lock(*mutex_, *other.mutex_);
  roots_.insert(other.roots_.begin(), other.roots_.end());
  made_at_.insert(other.made_at_.begin(), other.made_at_.end());
}

int Keyring::newest_key() const {
  const std::scoped_lock lock(*mutex_);
  return roots_.rbegin()->first;
}

std::set<int> Keyring::ids() const {
  const std::scoped_lock lock(*mutex_);
  std::set<int> ids;
  for (const auto& entry : roots_) ids.insert(entry.first);
  return ids;
}

bool Keyring::Has(int key) const {
  const std::scoped_lock lock(*mutex_);
  return roots_.contains(key);
}

int64_t Keyring::MadeAt(int key) const {
  const std::scoped_lock lock(*mutex_);
  return made_at_.contains(key) ? made_at_.at(key) : 0;
}

Secret Keyring::Derive(int key, std::string_view purpose, size_t size) const {
  std::unique_lock lock(*mutex_);
  const auto root = roots_.find(key);
  if (root == roots_.end()) throw CryptoError(fmt::format("the keyring has no key {}", key));
  lock.unlock();  // An entry never changes or goes.
  return Hkdf(root->second, purpose, size);
}

std::string Keyring::Fingerprint(int key) const { return Hex(Derive(key, "fingerprint", 8)); }

}  // namespace cleave::crypto
