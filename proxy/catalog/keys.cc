#include "proxy/catalog/keys.h"

#include <fmt/core.h>

#include <ctime>

#include "grammar/error.h"
#include "grammar/text.h"
#include "proxy/system/files.h"
#include "proxy/system/secrets.h"

namespace cleave {
namespace {

namespace fs = std::filesystem;
using crypto::Keyring;

constexpr size_t kLeastMasterBytes = 32;

std::string ReadKeyringFile(const fs::path& file) {
  if (!fs::exists(file)) {
    throw Error(
        fmt::format("The keyring {} is missing. Restore it from a backup: nothing else can "
                    "decrypt the catalog's tables.",
                    file.string()));
  }
  if ((fs::status(file).permissions() & (fs::perms::group_all | fs::perms::others_all)) !=
      fs::perms::none) {
    throw Error(fmt::format("Other users can reach the keyring. Run: chmod 600 {}", file.string()));
  }
  return ReadFile(file);
}

// Nothing unless the file is wrapped under `master`, or is unwrapped and there is no `master`.
std::optional<Keyring> TryOpening(const fs::path& file, const std::optional<MasterKey>& master) {
  std::optional<std::string> text = ReadKeyringFile(file);
  if (Keyring::IsWrapped(*text) != master.has_value()) return std::nullopt;
  try {
    if (master) text = Keyring::Unwrap(*text, master->Fetch());
    return text ? std::optional(Keyring::Parse(*text)) : std::nullopt;
  } catch (const crypto::CryptoError& error) {
    throw Error(fmt::format("Cannot use the keyring {}: {}. Restore it from a backup.",
                            file.string(), error.what()));
  }
}

Keyring Open(const fs::path& file, const std::optional<MasterKey>& master) {
  if (auto keyring = TryOpening(file, master)) return std::move(*keyring);
  const char* problem =
      !master ? "is wrapped. Set `master_key` in the config"
      : Keyring::IsWrapped(ReadFile(file))
          ? "does not open with the master key. Check that key. To change it, name the old one as "
            "`previous_master_key`, run `cleave rotate`, and restart `serve`"
          : "is not wrapped, though the config has a `master_key`. Run `cleave rotate`";
  throw Error(fmt::format("The keyring {} {}.", file.string(), problem));
}

std::string TextOf(const Keyring& keyring, const std::optional<MasterKey>& master) {
  return master ? Keyring::Wrap(keyring.Serialize(), master->Fetch()) : keyring.Serialize();
}

// Follows a link, whose target would otherwise keep the old contents.
void ReplaceKeyring(const fs::path& file, std::string_view text) {
  ReplacePrivateFile(fs::canonical(file), text);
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

bool Keys::Create(const fs::path& file, const std::optional<MasterKey>& master) {
  return !fs::exists(file) &&
         CreatePrivateFile(file, TextOf(Keyring::Generate(std::time(nullptr)), master));
}

bool Keys::Rewrap(const fs::path& file, const std::optional<MasterKey>& master,
                  const std::optional<MasterKey>& previous) {
  if (TryOpening(file, master)) return false;
  for (const std::optional<MasterKey>& old : {std::optional<MasterKey>(), previous}) {
    const std::optional<Keyring> keyring = TryOpening(file, old);
    if (!keyring) continue;
    // A source that gives another key each time would lock everyone out.
    const std::string text = TextOf(*keyring, master);
    if (master && !Keyring::Unwrap(text, master->Fetch()))
      throw Error("`master_key` gave two different keys, so the keyring is left as it was.");
    ReplaceKeyring(file, text);
    return true;
  }
  Open(file, master);  // Throws the error that explains why neither key fits.
  return false;
}

Keys::Keys(fs::path file, std::optional<MasterKey> master)
    : file_(std::move(file)), master_(std::move(master)), ring_(Open(file_, master_)) {}

void Keys::Reload() { ring_.Adopt(Open(file_, master_)); }

void Keys::AddKey() {
  Keyring grown = Open(file_, master_);
  grown.AddKey(std::time(nullptr));
  ReplaceKeyring(file_, TextOf(grown, master_));
  ring_.Adopt(grown);
}

void Keys::Destroy(const std::set<int>& keys) {
  // A crash while the file was replaced may have left a whole copy of it.
  for (const fs::path& draft : TemporaryPath::ListIn(fs::canonical(file_).parent_path(), ".tmp")) {
    if (ReadFile(draft).starts_with(Keyring::kMagic)) fs::remove(draft);
  }
  ReplaceKeyring(file_, TextOf(Open(file_, master_).Without(keys), master_));
}

}  // namespace cleave
