#include "proxy/catalog/keys.h"

#include <fmt/core.h>
#include <spdlog/spdlog.h>

#include <algorithm>
#include <ctime>
#include <mutex>

#include "grammar/error.h"
#include "grammar/text.h"
#include "proxy/system/files.h"
#include "proxy/system/secrets.h"

namespace cleave {
namespace {

namespace fs = std::filesystem;
using crypto::Keyring;

constexpr size_t kLeastMasterBytes = 32;

// Nothing unless the text is wrapped under `master`, or is unwrapped and there is no `master`.
std::optional<Keyring> TryOpening(const KeyringStore& store, const std::string& text,
                                  const std::optional<MasterKey>& master) {
  if (Keyring::IsWrapped(text) != master.has_value()) return std::nullopt;
  try {
    const auto plain = master ? Keyring::Unwrap(text, master->Fetch()) : text;
    return plain ? std::optional(Keyring::Parse(*plain)) : std::nullopt;
  } catch (const crypto::CryptoError& error) {
    throw Error(fmt::format("Cannot use the keyring {}: {}. Restore it from a backup.",
                            store.place(), error.what()));
  }
}

std::optional<Keyring> TryEither(const KeyringStore& store, const std::string& text,
                                 const MasterKeys& masters) {
  if (auto keyring = TryOpening(store, text, masters.current)) return keyring;
  return masters.current && masters.previous ? TryOpening(store, text, masters.previous)
                                             : std::nullopt;
}

Keyring Open(const KeyringStore& store, const std::string& text, const MasterKeys& masters) {
  if (auto keyring = TryEither(store, text, masters)) return std::move(*keyring);
  const char* problem =
      !masters.current ? "is wrapped. Set `master_key` in the config"
      : Keyring::IsWrapped(text)
          ? "does not open with the master key. Check that key. To change it, name the old one as "
            "`previous_master_key`, run `cleave rotate`, and restart `serve`"
          : "is not wrapped, though the config has a `master_key`. Run `cleave rotate`";
  throw Error(fmt::format("The keyring {} {}.", store.place(), problem));
}

// Whether the two cannot be states of one keyring.
bool Contradict(const Keyring& a, const Keyring& b) {
  return std::ranges::any_of(
      a.ids(), [&](int key) { return b.Has(key) && a.Fingerprint(key) != b.Fingerprint(key); });
}

// Keys are added at the top, and retired below it.
bool IsLater(const Keyring& a, const Keyring& b) {
  return std::pair(a.newest_key(), b.ids().size()) > std::pair(b.newest_key(), a.ids().size());
}

// The copy is all that is left if the store is lost. So it is overwritten only by a later state of
// the same keyring.
void KeepCopy(const KeyringStore& store, const std::string& text, const Keyring& keyring,
              const MasterKeys& masters) {
  static std::mutex mutex;
  const std::scoped_lock lock(mutex);
  const fs::path file = store.copy();
  if (file.empty() || (!fs::exists(file) && CreatePrivateFile(file, text))) return;
  if (ReadFile(file) == text) return;
  std::optional<Keyring> old;
  try {
    old.emplace(Open(store, ReadFile(file), masters));
  } catch (const Error& error) {
    spdlog::debug("the copy of the keyring does not open: {}", error.what());
  }
  if (old && Contradict(*old, keyring)) old.reset();
  if (old && IsLater(*old, keyring)) {
    spdlog::warn("{} is newer than the keyring {}, which may be from a backup. See `cleave doctor`",
                 file.string(), store.place());
    return;
  }
  bool is_superseded = false;
  if (old) {
    for (const int key : old->ids())
      is_superseded = is_superseded || keyring.Has(key) || store.WasRetired(old->Fingerprint(key));
  }
  if (!is_superseded) {
    const fs::path aside = fmt::format("{}.before-{}", file.string(), std::time(nullptr));
    fs::copy_file(file, aside, fs::copy_options::skip_existing);
    spdlog::warn(
        "{} is another keyring than the one {}, or has another master key. Keep it until "
        "you are sure that nothing needs its keys",
        aside.string(), store.place());
  }
  // Only a retirement needs the drafts gone. One of them may be another process's.
  if (old && std::ranges::any_of(old->ids(), [&](int key) { return !keyring.Has(key); }))
    return KeyringFile(file)->Replace({}, text);
  ReplacePrivateFile(fs::canonical(file), text);
}

Keyring Load(KeyringStore& store, const MasterKeys& masters) {
  const std::string text = store.Read();
  Keyring keyring = Open(store, text, masters);
  KeepCopy(store, text, keyring, masters);
  return keyring;
}

std::string TextOf(const Keyring& keyring, const std::optional<MasterKey>& master) {
  return master ? Keyring::Wrap(keyring.Serialize(), master->Fetch()) : keyring.Serialize();
}

void Save(KeyringStore& store, const std::string& read, const Keyring& keyring,
          const MasterKeys& masters) {
  const std::string text = TextOf(keyring, masters.current);
  // A source that gives another key each time would lock everyone out.
  if (masters.current && !Keyring::Unwrap(text, masters.current->Fetch()))
    throw Error("`master_key` gave two different keys, so the keyring is left as it was.");
  store.Replace(read, text);
  KeepCopy(store, text, keyring, masters);
}

}  // namespace

crypto::Secret MasterKey::Fetch() const {
  std::string bytes;
  try {
    bytes = kind == Kind::kFile      ? ReadFile(base / name)
            : kind == Kind::kCommand ? OutputOf(name, base)
                                     : ResolveSecret("${env:" + name + "}", base);
  } catch (const std::exception& error) {
    throw Error(fmt::format("Cannot get the master key: {}", error.what()));
  }
  if (bytes.starts_with(kByteOrderMark)) bytes.erase(0, kByteOrderMark.size());
  // Trimming makes the same text the same key from any source. Random bytes stay as they are.
  if (IsUtf8(bytes)) bytes = Trim(bytes);
  if (bytes.size() < kLeastMasterBytes) {
    throw Error(fmt::format(
        "The master key has {} bytes, and needs {} at least. `openssl rand -hex 32` makes one.",
        bytes.size(), kLeastMasterBytes));
  }
  return crypto::Secret({bytes.begin(), bytes.end()});
}

std::string Keys::NewText(const std::optional<MasterKey>& master) {
  return TextOf(Keyring::Generate(std::time(nullptr)), master);
}

bool Keys::Create(const fs::path& file, const std::optional<MasterKey>& master) {
  return !fs::exists(file) && CreatePrivateFile(file, NewText(master));
}

bool Keys::Rewrap(KeyringStore& store, const MasterKeys& masters) {
  const std::string text = store.Read();
  if (TryOpening(store, text, masters.current)) return false;
  for (const std::optional<MasterKey>& old : {std::optional<MasterKey>(), masters.previous}) {
    const std::optional<Keyring> keyring = TryOpening(store, text, old);
    if (!keyring) continue;
    Save(store, text, *keyring, masters);
    return true;
  }
  Open(store, text, masters);  // Throws the error that explains why neither key fits.
  return false;
}

void Keys::RefreshCopy(KeyringStore& store, const MasterKeys& masters) {
  const std::string text = store.Read();
  if (const auto keyring = TryEither(store, text, masters))
    KeepCopy(store, text, *keyring, masters);
}

Keys::Keys(std::shared_ptr<KeyringStore> store, MasterKeys masters)
    : store_(std::move(store)), masters_(std::move(masters)), ring_(Load(*store_, masters_)) {}

void Keys::Reload() { ring_.Adopt(Load(*store_, masters_)); }

void Keys::AddKey() {
  const std::string text = store_->Read();
  Keyring grown = Open(*store_, text, masters_);
  grown.AddKey(std::time(nullptr));
  Save(*store_, text, grown, masters_);
  ring_.Adopt(grown);
}

void Keys::Destroy(const std::set<int>& keys) {
  const std::string text = store_->Read();
  Save(*store_, text, Open(*store_, text, masters_).Without(keys), masters_);
}

}  // namespace cleave
