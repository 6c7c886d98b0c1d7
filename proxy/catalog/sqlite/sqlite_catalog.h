#pragma once

#include "proxy/catalog/catalog.h"
#include "proxy/catalog/keys.h"
#include "proxy/catalog/record_cipher.h"
#include "proxy/catalog/sqlite/database.h"
#include "proxy/catalog/sqlite/file_locks.h"

namespace cleave {

// The catalog as a SQLite file, for the processes of one machine. Its locks are files beside it.
class SqliteCatalog final : public Catalog {
 public:
  // Does nothing to a catalog that is there.
  static void Create(const std::filesystem::path& file);
  // Brings an older format up to date. Throws if the keyring is not the one of its tables.
  SqliteCatalog(const std::filesystem::path& file, Keys& keys);

  const Locks& locks() const override { return locks_; }
  std::shared_ptr<const Snapshot> Current() override;
  int64_t ReserveRowIds(const std::string& table_id, int64_t count) override;
  void Claim(CatalogChange& change, int64_t expected_version) override;
  void Commit(const CatalogChange& change, int64_t expected_version) override;
  int64_t NextCommitNumber() override;
  std::set<std::string> ListManifests() override;
  void Announce(const SiteObject& object, const TableName& owner) override;
  std::vector<Garbage> ListGarbage() override;
  void ForgetGarbage(const SiteObject& object) override;
  void Reseal() override;
  void ForgetKeys(const std::set<int>& keys) override;
  void Scrub() override;

 private:
  // Gives the newest key that the catalog knows, or zero.
  int CheckKeys();
  // Notes the keyring's newest key, as must be done before a record is sealed with it.
  int AdoptNewestKey();
  int64_t Counter(const char* name) const;
  // Reads only the records that were written after `known`.
  Snapshot CaughtUp(Snapshot known);
  void RequireUnchanged(const CatalogChange& change, int64_t expected_version) const;
  void LinkManifest(const CatalogChange& change, int64_t version) const;

  std::filesystem::path file_;
  Keys& keys_;
  FileLocks locks_;
  std::mutex mutex_;  // Guards all below.
  Sqlite database_;
  RecordCipher cipher_;
  std::shared_ptr<const Snapshot> snapshot_ = std::make_shared<const Snapshot>();
};

}  // namespace cleave
