#include "proxy/store/catalog.h"

#include <fmt/core.h>
#include <sqlite3.h>

#include "grammar/error.h"
#include "proxy/store/table_document.h"
#include "proxy/system/files.h"

namespace cleave {
namespace {

using Connection = std::unique_ptr<sqlite3, int (*)(sqlite3*)>;
using Rows = std::vector<std::vector<std::string>>;

[[noreturn]] void Fail(sqlite3* database) {
  const char* file = sqlite3_db_filename(database, "main");
  throw Error(
      fmt::format("The catalog {} failed: {}.", file ? file : "", sqlite3_errmsg(database)));
}

Rows Run(const Connection& connection, const std::string& sql,
         const std::vector<std::string>& parameters = {}) {
  sqlite3_stmt* raw = nullptr;
  if (sqlite3_prepare_v2(connection.get(), sql.c_str(), -1, &raw, nullptr) != SQLITE_OK)
    Fail(connection.get());
  const std::unique_ptr<sqlite3_stmt, int (*)(sqlite3_stmt*)> statement(raw, sqlite3_finalize);
  for (int i = 0; i < std::ssize(parameters); ++i)
    sqlite3_bind_text(raw, i + 1, parameters[i].data(), static_cast<int>(parameters[i].size()),
                      SQLITE_STATIC);
  Rows rows;
  int status = SQLITE_OK;
  while ((status = sqlite3_step(raw)) == SQLITE_ROW) {
    auto& row = rows.emplace_back();
    for (int i = 0; i < sqlite3_column_count(raw); ++i) {
      const auto* text = reinterpret_cast<const char*>(sqlite3_column_text(raw, i));
      row.emplace_back(text ? text : "", sqlite3_column_bytes(raw, i));
    }
  }
  if (status != SQLITE_DONE) Fail(connection.get());
  return rows;
}

Connection Open(const std::filesystem::path& file) {
  sqlite3* raw = nullptr;
  const int status = sqlite3_open_v2(file.c_str(), &raw, SQLITE_OPEN_READWRITE, nullptr);
  Connection connection(raw, sqlite3_close);
  if (status != SQLITE_OK) Fail(raw);
  sqlite3_busy_timeout(raw, 30'000);
  Run(connection, "PRAGMA synchronous = FULL");
  return connection;
}

int VersionOf(const Connection& connection) {
  return std::stoi(Run(connection, "PRAGMA user_version")[0][0]);
}

int64_t Reserve(const Connection& connection, const std::string& counter, int64_t count) {
  return std::stoll(Run(connection,
                        "UPDATE counters SET next = next + ?2 WHERE name = ?1 RETURNING next - ?2",
                        {counter, std::to_string(count)})
                        .at(0)[0]);
}

}  // namespace

TablePtr Snapshot::Find(const TableName& name) const {
  const auto found = tables.find(name);
  return found == tables.end() ? nullptr : found->second;
}

void Catalog::Create(const std::filesystem::path& file, const crypto::Keyring& keyring) {
  CreatePrivateFile(file, "");  // Bucket cuts are sensitive values.
  const Connection connection = Open(file);
  if (VersionOf(connection) != 0) return;
  for (const char* sql :
       {"PRAGMA journal_mode = WAL", "BEGIN IMMEDIATE",
        "CREATE TABLE keys (id INTEGER PRIMARY KEY, fingerprint TEXT NOT NULL)",
        "CREATE TABLE counters (name TEXT PRIMARY KEY, next INTEGER NOT NULL)",
        "INSERT INTO counters VALUES ('row', 1), ('commit', 1)",
        "CREATE TABLE tables (name TEXT PRIMARY KEY, document TEXT, pending_checksum TEXT)"}) {
    Run(connection, sql);
  }
  const int key = keyring.newest_key();
  Run(connection, "INSERT INTO keys VALUES (?, ?)",
      {std::to_string(key), keyring.Fingerprint(key)});
  Run(connection, fmt::format("PRAGMA user_version = {}", kFormatVersion));
  Run(connection, "COMMIT");
}

Catalog::Catalog(const std::filesystem::path& file, const crypto::Keyring& keyring)
    : keyring_(keyring), database_(Open(file)) {
  if (const int version = VersionOf(database_); version != kFormatVersion) {
    throw Error(fmt::format("The catalog {} has format {}, and this Cleave reads format {}. {}",
                            file.string(), version, kFormatVersion,
                            version == 0 ? "Run `cleave init`." : "Use a newer Cleave."));
  }
  for (const auto& row : Run(database_, "SELECT id, fingerprint FROM keys")) {
    if (keyring.Fingerprint(std::stoi(row[0])) != row[1]) {
      throw Error(
          fmt::format("The keyring beside {} is not the one that its tables were encrypted with. "
                      "Restore the right one from a backup.",
                      file.string()));
    }
  }
  Run(database_,
      "CREATE TABLE IF NOT EXISTS views (db TEXT, name TEXT, statement TEXT, session_db TEXT, "
      "PRIMARY KEY (db, name))");
}

std::shared_ptr<const Snapshot> Catalog::Current() {
  const std::scoped_lock lock(mutex_);
  // The first counts other connections' changes, the second this one's.
  const std::string version = fmt::format("{} {}", Run(database_, "PRAGMA data_version")[0][0],
                                          sqlite3_total_changes(database_.get()));
  if (version == snapshot_version_) return snapshot_;
  auto snapshot = std::make_shared<Snapshot>();
  for (const auto& row : Run(database_, "SELECT document, pending_checksum FROM tables")) {
    const TablePtr table = ReadTableDocument(row[0], keyring_);
    if (row[1].empty()) {
      snapshot->tables[table->name] = table;
    } else {
      snapshot->pending[table->name] = {table, row[1]};
    }
  }
  for (const auto& row : Run(database_, "SELECT db, name, statement, session_db FROM views"))
    snapshot->views[{row[0], row[1]}] = {row[2], row[3]};
  snapshot_version_ = version;
  return snapshot_ = std::move(snapshot);
}

int64_t Catalog::ReserveRowIds(int64_t count) {
  const std::scoped_lock lock(mutex_);
  return Reserve(database_, "row", count);
}

int64_t Catalog::ReserveCommitNumber() {
  const std::scoped_lock lock(mutex_);
  return Reserve(database_, "commit", 1);
}

void Catalog::Commit(const Table& table) {
  const std::scoped_lock lock(mutex_);
  Run(database_, "REPLACE INTO tables VALUES (?, ?, NULL)",
      {table.name.ToString(), WriteTableDocument(table)});
}

void Catalog::CommitPending(const PendingSplit& split) {
  const std::scoped_lock lock(mutex_);
  Run(database_, "INSERT INTO tables VALUES (?, ?, ?)",
      {split.table->name.ToString(), WriteTableDocument(*split.table), split.source_checksum});
}

void Catalog::Forget(const TableName& name) {
  const std::scoped_lock lock(mutex_);
  Run(database_, "DELETE FROM tables WHERE name = ?", {name.ToString()});
}

void Catalog::PutView(const TableName& name, const StoredView& view) {
  const std::scoped_lock lock(mutex_);
  Run(database_, "REPLACE INTO views VALUES (?, ?, ?, ?)",
      {name.database, name.table, view.statement, view.database});
}

void Catalog::DropView(const TableName& name) {
  const std::scoped_lock lock(mutex_);
  Run(database_, "DELETE FROM views WHERE db = ? AND name = ?", {name.database, name.table});
}

}  // namespace cleave
