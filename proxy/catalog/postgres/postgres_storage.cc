#include "proxy/catalog/postgres/postgres_storage.h"

#include <fmt/core.h>

#include "proxy/catalog/postgres/postgres_catalog.h"
#include "proxy/catalog/postgres/schema.h"
#include "proxy/catalog/sql_tables.h"
#include "proxy/catalog/sqlite/sqlite_catalog.h"
#include "proxy/catalog/sqlite/sqlite_storage.h"

namespace cleave {
namespace {

class PostgresKeyring final : public KeyringStore {
 public:
  PostgresKeyring(std::shared_ptr<PostgresPool> pool, std::filesystem::path copy)
      : pool_(std::move(pool)), copy_(std::move(copy)) {}

  std::string place() const override { return "at " + pool_->config().Describe(); }
  std::filesystem::path copy() const override { return copy_; }

  bool WasRetired(const std::string& fingerprint) const override {
    return !pool_
                ->Run(PostgresPool::Wait::kPatiently,
                      "SELECT 1 FROM retired_keys WHERE fingerprint = ?1", {fingerprint})
                .empty();
  }

  std::string Read() override {
    const auto rows = pool_->Run(PostgresPool::Wait::kPatiently, "SELECT wrapped FROM keyring");
    if (rows.size() == 1) return rows[0][0];
    throw Error(fmt::format("The keyring {} is gone. Run `cleave recover`.", place()));
  }

  // A command that has lost its lock must not undo what another has done since.
  void Replace(const std::string& read, const std::string& text) override {
    if (pool_
            ->Run(PostgresPool::Wait::kPatiently,
                  "UPDATE keyring SET wrapped = ?2 WHERE wrapped IN (?1, ?2) RETURNING 1",
                  {read, text})
            .empty())
      throw Error("Another command changed the keyring meanwhile. Run this one again.");
    pool_->Run(PostgresPool::Wait::kPatiently, "VACUUM FULL keyring");  // The old text's row goes.
  }

 private:
  std::shared_ptr<PostgresPool> pool_;
  std::filesystem::path copy_;
};

class InPostgres final : public CatalogStorage {
 public:
  InPostgres(CatalogConfig config, const PostgresConfig& postgres)
      : config_(std::move(config)), pool_(std::make_shared<PostgresPool>(postgres)) {
    MakeStateFolder(config_.state);
  }

  std::string place() const override { return pool_->config().Describe(); }
  bool HasCatalog() override { return HasPostgresCatalog(*pool_); }

  std::shared_ptr<KeyringStore> keyring() override {
    if (!HasCatalog()) throw NoCatalog();
    return std::make_shared<PostgresKeyring>(pool_, config_.keyring());
  }

  std::vector<std::string> Initialize() override {
    std::vector<std::string> made;
    if (!HasCatalog()) {
      // A keyring that is here already belongs to a catalog, which an empty one would hide.
      if (exists(config_.keyring())) throw NoCatalog();
      CreatePostgresSchema(*pool_);
      const std::string text = Keys::NewText(config_.masters.current);
      pool_->Write([&](const SqlConnection& sql) {
        if (!sql.Run("SELECT 1 FROM counters").empty()) return;  // Another process was quicker.
        sql.Queue("INSERT INTO counters VALUES ('commit', 1), ('version', 1)", {});
        CompletePostgresCatalog(sql, text);
        made = {"the catalog and the keyring to " + place(), config_.keyring()};
      });
    }
    Enter();
    Keys keys(keyring(), config_.masters);
    Open(keys)->Current();
    return made;
  }

  void Enter() override {
    if (!HasCatalog()) throw NoCatalog();
    membership_ = std::make_shared<Membership>(pool_, /*alone=*/false);
  }

  void EnterAlone() override {
    CreatePostgresSchema(*pool_);
    membership_ = std::make_shared<Membership>(pool_, /*alone=*/true);
    term_ = membership_->Term();
  }

  std::unique_ptr<Catalog> Open(Keys& keys) override {
    return std::make_unique<PostgresCatalog>(membership_, keys);
  }

  void Export(const std::filesystem::path& file) override {
    SqliteCatalog::Create(file);
    const Sqlite to(file);
    WriteAlone([&](const SqlConnection& from) { to.Write([&] { CopyCatalog(from, to); }); });
  }

  void Import(const std::filesystem::path& file, const Say&) override {
    const std::string keyring = KeyringFile(config_.keyring())->Read();
    if (!crypto::Keyring::IsWrapped(keyring)) throw std::logic_error("a keyring is not wrapped");
    WriteAlone([&](const SqlConnection& to) {
      CopyCatalog(Sqlite(file), to);
      CompletePostgresCatalog(to, keyring);
    });
    RemoveDatabase(file);
  }

  void Remove() override { WriteAlone(EmptyPostgresCatalog); }

 private:
  Error NoCatalog() const {
    const char* remedy = "Check `catalog`. For a new installation, run `cleave init`.";
    if (exists(config_.keyring()))
      remedy =
          "If it was moved, correct `catalog`. If it is lost, `cleave recover` rebuilds it from "
          "the "
          "sites. For a new installation, run `cleave init` with an empty state folder.";
    if (exists(config_.catalog()))
      remedy = "`cleave move-catalog --to postgresql` moves that of the state folder there.";
    return Error(fmt::format("There is no catalog at {}. {}", place(), remedy));
  }

  void WriteAlone(const PostgresPool::Work& work) {
    pool_->Write([&](const SqlConnection& sql) {
      if (!Membership::Pin(sql, term_))
        throw Error("This command was paused or cut off for too long. Run it again.");
      work(sql);
    });
  }

  const CatalogConfig config_;
  const std::shared_ptr<PostgresPool> pool_;
  std::shared_ptr<Membership> membership_;
  int64_t term_ = 0;  // In which it has been alone.
};

}  // namespace

std::unique_ptr<CatalogStorage> PostgresStorage(const CatalogConfig& config,
                                                const PostgresConfig& postgres) {
  return std::make_unique<InPostgres>(config, postgres);
}

}  // namespace cleave
