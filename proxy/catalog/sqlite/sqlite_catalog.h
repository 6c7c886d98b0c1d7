#pragma once

#include "proxy/catalog/sql_catalog.h"
#include "proxy/catalog/sqlite/database.h"
#include "proxy/catalog/sqlite/file_locks.h"
#include "proxy/system/files.h"

namespace cleave {

// The catalog as a SQLite file, for the processes of one machine. Its locks are files beside it.
class SqliteCatalog final : public SqlCatalog {
 public:
  // Does nothing to a catalog that is there.
  static void Create(const std::filesystem::path& file);
  // Brings an older format up to date. Throws if the keyring is not the one of its tables.
  SqliteCatalog(const std::filesystem::path& file, Keys& keys);

  const Locks& locks() const override { return locks_; }
  std::shared_ptr<const Snapshot> Current() override;
  void Scrub() override;
  // For a catalog that `recover` has made, while the one that it stands for may still be in use.
  void NoteThatAnotherMayWrite();

 private:
  void Transact(Access access, const Work& work) override;
  std::string Identity() override { return IdentityOf(file_); }

  std::filesystem::path file_;
  FileLocks locks_;
  std::mutex mutex_;  // Guards the connection.
  Sqlite database_;
};

}  // namespace cleave
