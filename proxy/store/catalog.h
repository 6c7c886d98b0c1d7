#pragma once

#include <filesystem>
#include <mutex>

#include "crypto/keyring.h"
#include "rewriter/catalog/table.h"

struct sqlite3;

namespace cleave {

// A table whose fragments are complete, but whose source in Hive has not yet given up its name.
struct PendingSplit {
  TablePtr table;
  std::string source_checksum;
};

// A view that Cleave keeps, as there is no private Hive to keep it.
struct StoredView {
  std::string statement;  // The CREATE VIEW that made it.
  std::string database;   // The session's at that time.
};

struct Snapshot {
  std::map<TableName, StoredView> views;
  std::map<TableName, TablePtr> tables;
  std::map<TableName, PendingSplit> pending;  // Queries do not see these.

  TablePtr Find(const TableName& name) const;
};

// What is stored where, in SQLite, shared by the server and the commands. Each change is one
// transaction, which is what makes a load atomic across two sites. Thread-safe.
class Catalog {
 public:
  static constexpr int kFormatVersion = 1;

  // Does nothing to a catalog that is there.
  static void Create(const std::filesystem::path& file, const crypto::Keyring& keyring);
  // Throws if the keyring is not the one that the catalog was made with.
  Catalog(const std::filesystem::path& file, const crypto::Keyring& keyring);

  std::shared_ptr<const Snapshot> Current();

  // Neither gives a number twice, even if what it was for is never committed.
  int64_t ReserveRowIds(int64_t count);
  int64_t ReserveCommitNumber();

  void Commit(const Table& table);
  void CommitPending(const PendingSplit& split);
  void Forget(const TableName& name);
  void PutView(const TableName& name, const StoredView& view);
  void DropView(const TableName& name);

 private:
  const crypto::Keyring& keyring_;
  std::unique_ptr<sqlite3, int (*)(sqlite3*)> database_;
  std::mutex mutex_;
  std::shared_ptr<const Snapshot> snapshot_;
  std::string snapshot_version_;
};

}  // namespace cleave
