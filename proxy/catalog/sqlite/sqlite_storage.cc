#include "proxy/catalog/sqlite/sqlite_storage.h"

#include <fmt/core.h>

#include <array>
#include <ctime>

#include "proxy/catalog/sql_tables.h"
#include "proxy/catalog/sqlite/sqlite_catalog.h"

namespace cleave {
namespace {

namespace fs = std::filesystem;

constexpr std::array kDatabaseSuffixes{"-shm", "-wal", ""};

void MoveDatabase(const std::string& from, const std::string& to) {
  for (const char* suffix : kDatabaseSuffixes) {
    fs::remove(to + suffix);
    if (fs::exists(from + suffix)) fs::rename(from + suffix, to + suffix);
  }
}

class InStateFolder final : public CatalogStorage {
 public:
  explicit InStateFolder(CatalogConfig config) : config_(std::move(config)) {}

  std::string place() const override { return config_.catalog(); }
  std::shared_ptr<KeyringStore> keyring() override { return KeyringFile(config_.keyring()); }
  bool HasCatalog() override { return fs::exists(config_.catalog()); }

  std::vector<std::string> Initialize() override {
    MakeStateFolder(config_.state);
    std::vector<std::string> made;
    const bool is_new = !HasCatalog();
    if (is_new && Keys::Create(config_.keyring(), config_.masters.current))
      made.push_back(config_.keyring());
    Keys keys(keyring(), config_.masters);
    SqliteCatalog::Create(config_.catalog());
    Open(keys)->Current();
    if (is_new) made.push_back(place());
    return made;
  }

  void Enter() override {
    if (!HasCatalog()) {
      throw Error(fmt::format("There is no catalog in {}. {}", config_.state.string(),
                              fs::exists(config_.keyring())
                                  ? "`cleave recover` rebuilds it from the sites."
                                  : "Run `cleave init` first."));
    }
    in_use_ = FileLocks(config_.state).ForCatalog(/*alone=*/false);
  }

  void EnterAlone() override { in_use_ = FileLocks(config_.state).ForCatalog(/*alone=*/true); }

  std::unique_ptr<Catalog> Open(Keys& keys) override {
    return std::make_unique<SqliteCatalog>(config_.catalog(), keys);
  }

  void Export(const fs::path& file) override {
    SqliteCatalog::Create(file);
    const Sqlite from(config_.catalog());
    const Sqlite to(file);
    to.Write([&] { CopyCatalog(from, to); });
  }

  void Import(const fs::path& file, const Say& say) override {
    SetCatalogAside(config_, say);
    MoveDatabase(file, place());
    Sync(config_.state);
  }

  // The file goes first, as it would be an older catalog without its WAL.
  void Remove() override {
    fs::remove(place());
    RemoveDatabase(place());
    Sync(config_.state);
  }

 private:
  const CatalogConfig config_;
  Locks::Held in_use_;
};

}  // namespace

std::unique_ptr<CatalogStorage> SqliteStorage(const CatalogConfig& config) {
  return std::make_unique<InStateFolder>(config);
}

void SetCatalogAside(const CatalogConfig& config, const CatalogStorage::Say& say) {
  const std::string file = config.catalog();
  if (!fs::exists(file)) return;
  const std::string aside = fmt::format("{}{}{}", file, kSetAsideSuffix, std::time(nullptr));
  MoveDatabase(file, aside);
  say("The catalog that was there is now " + aside);
}

void RemoveDatabase(const std::string& file) {
  for (const char* suffix : kDatabaseSuffixes) fs::remove(file + suffix);
}

}  // namespace cleave
