#include "proxy/catalog/keyring_store.h"

#include <fmt/core.h>

#include "crypto/keyring.h"
#include "grammar/error.h"
#include "proxy/system/files.h"

namespace cleave {
namespace {

namespace fs = std::filesystem;

class FileKeyring final : public KeyringStore {
 public:
  explicit FileKeyring(fs::path file) : file_(std::move(file)) {}

  std::string place() const override { return file_; }

  std::string Read() override {
    if (!fs::exists(file_)) {
      throw Error(
          fmt::format("The keyring {} is missing. Restore it from a backup: nothing else can "
                      "decrypt the catalog's tables.",
                      place()));
    }
    if ((fs::status(file_).permissions() & (fs::perms::group_all | fs::perms::others_all)) !=
        fs::perms::none)
      throw Error("Other users can reach the keyring. Run: chmod 600 " + place());
    return ReadFile(file_);
  }

  // Follows a link, whose target would otherwise keep the old contents.
  void Replace(const std::string&, const std::string& text) override {
    const fs::path real = fs::canonical(file_);
    // A crash while the file was replaced may have left a whole copy of it.
    for (const fs::path& draft : TemporaryPath::ListIn(real.parent_path(), ".tmp")) {
      if (ReadFile(draft).starts_with(crypto::Keyring::kMagic)) fs::remove(draft);
    }
    ReplacePrivateFile(real, text);
  }

 private:
  fs::path file_;
};

}  // namespace

std::shared_ptr<KeyringStore> KeyringFile(fs::path file) {
  return std::make_shared<FileKeyring>(std::move(file));
}

}  // namespace cleave
