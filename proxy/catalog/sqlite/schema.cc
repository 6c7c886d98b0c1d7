#include "proxy/catalog/sqlite/schema.h"

#include <fmt/core.h>
#include <spdlog/spdlog.h>

#include <thread>

#include "proxy/catalog/old_documents.h"
#include "proxy/catalog/sql_tables.h"

namespace cleave {
namespace {

void RunAll(const Sqlite& database, std::initializer_list<const char*> statements) {
  for (const char* sql : statements) database.Run(sql);
}

void ChangeFormat(const Sqlite& database, int from, int to, const std::function<void()>& change) {
  if (FormatOf(database) != from) return;
  database.Write([&] {
    if (FormatOf(database) != from) return;  // Another process was quicker.
    change();
    database.Run(fmt::format("PRAGMA user_version = {}", to));
  });
}

// NOLINTBEGIN(bugprone-suspicious-missing-comma)
void CreateTablesOfFormat3(const Sqlite& database) {
  RunAll(database,
         {"CREATE TABLE names (db TEXT, name TEXT, version INTEGER DEFAULT 0, whole_version "
          "INTEGER DEFAULT 0, manifest INTEGER DEFAULT 0, deltas INTEGER DEFAULT 0, claim INTEGER "
          "DEFAULT 0, PRIMARY KEY (db, name)) WITHOUT ROWID",
          "CREATE INDEX names_by_version ON names (version)",
          "CREATE TABLE records (db TEXT, name TEXT, key TEXT, version INTEGER, root_key INTEGER, "
          "sealed BLOB, PRIMARY KEY (db, name, key))",
          "CREATE INDEX records_by_version ON records (db, name, version)",
          "CREATE TABLE row_ids (table_id TEXT PRIMARY KEY, next INTEGER NOT NULL) WITHOUT ROWID",
          "CREATE TABLE live_manifests (db TEXT, name TEXT, segment TEXT, PRIMARY KEY (db, name, "
          "segment)) WITHOUT ROWID",
          "CREATE INDEX live_manifests_by_segment ON live_manifests (segment)",
          "CREATE TABLE garbage (side TEXT, db TEXT, name TEXT, segment TEXT, kind INTEGER, "
          "owner_db TEXT, owner TEXT, since INTEGER, PRIMARY KEY (side, db, name, segment, kind)) "
          "WITHOUT ROWID"});
}

void UpgradeFormat1(const Sqlite& database) {
  RunAll(
      database,
      {"CREATE TABLE IF NOT EXISTS views (db TEXT, name TEXT, statement TEXT, session_db TEXT, "
       "PRIMARY KEY (db, name))",
       "CREATE TABLE databases (name TEXT PRIMARY KEY)",
       "CREATE TABLE manifests (db TEXT, name TEXT, segment TEXT, PRIMARY KEY (db, name))",
       "CREATE TABLE leftovers (side TEXT, db TEXT, name TEXT, segment TEXT, kind INTEGER, "
       "owner_db TEXT, owner TEXT, since INTEGER, PRIMARY KEY (side, db, name, segment, kind))",
       "ALTER TABLE tables ADD COLUMN joined TEXT", "INSERT INTO counters VALUES ('version', 1)"});
}
// NOLINTEND(bugprone-suspicious-missing-comma)

std::vector<Entry> EntriesOfFormat2(const Sqlite& database, const crypto::Keyring& keyring) {
  std::vector<Entry> entries;
  for (const auto& row : database.Run("SELECT document, pending_checksum, joined FROM tables")) {
    Entry& entry = entries.emplace_back(ReadOldDocument(row[0], keyring));
    if (row[1].empty() && row[2].empty()) continue;
    entry.pending = {entry.table, row[1], row[2]};
    entry.table = nullptr;
  }
  for (const auto& row : database.Run("SELECT db, name, statement, session_db FROM views"))
    entries.push_back({.name = {row[0], row[1]}, .view = StoredView{row[2], row[3]}});
  for (const auto& row : database.Run("SELECT name FROM databases"))
    entries.push_back({.name = {row[0], ""}, .is_database = true});
  return entries;
}

void UpgradeFormat2(const Sqlite& database, const crypto::Keyring& keyring) {
  CreateTablesOfFormat3(database);
  const int64_t version =
      database.Number("UPDATE counters SET next = next + 1 WHERE name = 'version' RETURNING next");
  RecordCipher cipher(keyring);
  const int root_key = static_cast<int>(database.Number("SELECT max(id) FROM keys"));
  for (const Entry& entry : EntriesOfFormat2(database, keyring)) {
    StoreEdit(database, WholeEdit(entry), version, cipher, root_key);
    // All tables shared one counter. Going on from that would show the provider the others' rows.
    if (entry.stored() && !entry.stored()->segments.empty())
      database.Run("REPLACE INTO row_ids VALUES (?, ?)",
                   {entry.stored()->id, entry.stored()->segments.back().end_row()});
  }
  RunAll(database, {"INSERT INTO live_manifests SELECT db, name, segment FROM manifests",
                    "INSERT INTO garbage SELECT * FROM leftovers", "DROP TABLE tables",
                    "DROP TABLE views", "DROP TABLE databases", "DROP TABLE manifests",
                    "DROP TABLE leftovers", "DELETE FROM counters WHERE name = 'row'",
                    "INSERT INTO counters VALUES ('unscrubbed', 1)"});
}

// The clear documents of format 2 linger in free pages and in the WAL. VACUUM cannot be part of the
// upgrade's transaction, so a row in `counters` has every start try this until it has worked.
void ScrubUpgraded(const Sqlite& database) {
  if (database.Run("SELECT 1 FROM counters WHERE name = 'unscrubbed'").empty()) return;
  if (!TryScrubbing(database)) {
    spdlog::warn("the catalog is busy, so its old clear pages stay until the next start");
    return;
  }
  database.Run("DELETE FROM counters WHERE name = 'unscrubbed'");
  spdlog::warn(
      "the catalog is now sealed. Its earlier backups hold sensitive values in the clear: replace "
      "them with a new one");
}

}  // namespace

int64_t FormatOf(const Sqlite& database) { return database.Number("PRAGMA user_version"); }

void CreateSchema(const Sqlite& database) {
  if (FormatOf(database) == 0) database.Run("PRAGMA journal_mode = WAL");
  ChangeFormat(database, 0, 3, [&] {
    RunAll(database, {"CREATE TABLE keys (id INTEGER PRIMARY KEY, fingerprint TEXT NOT NULL)",
                      "CREATE TABLE counters (name TEXT PRIMARY KEY, next INTEGER NOT NULL)",
                      "INSERT INTO counters VALUES ('commit', 1), ('version', 1)"});
    CreateTablesOfFormat3(database);
  });
}

void UpgradeSchema(const Sqlite& database, const crypto::Keyring& keyring) {
  ChangeFormat(database, 1, 2, [&] { UpgradeFormat1(database); });
  ChangeFormat(database, 2, 3, [&] { UpgradeFormat2(database, keyring); });
  ScrubUpgraded(database);
}

bool TryScrubbing(const Sqlite& database) {
  database.Run("VACUUM");
  // SQLite waits for readers and writers, but not for another checkpoint.
  constexpr auto kLongestWait = std::chrono::seconds(5);
  const auto deadline = std::chrono::steady_clock::now() + kLongestWait;
  while (database.Number("PRAGMA wal_checkpoint(TRUNCATE)") != 0) {
    if (std::chrono::steady_clock::now() > deadline) return false;
    std::this_thread::sleep_for(std::chrono::milliseconds(20));
  }
  return true;
}

}  // namespace cleave
