#include "proxy/catalog/postgres/schema.h"

#include <fmt/core.h>

#include <array>

#include "proxy/catalog/catalog.h"

namespace cleave {
namespace {

// NOLINTBEGIN(bugprone-suspicious-missing-comma)
constexpr std::array kPostgresSchema{
    "CREATE TABLE keyring (wrapped TEXT NOT NULL)",
    "CREATE TABLE keys (id BIGINT PRIMARY KEY, fingerprint TEXT NOT NULL)",
    "CREATE TABLE retired_keys (fingerprint TEXT PRIMARY KEY)",
    "CREATE TABLE counters (name TEXT PRIMARY KEY, next BIGINT NOT NULL)",
    "CREATE TABLE row_ids (table_id TEXT PRIMARY KEY, next BIGINT NOT NULL)",
    "CREATE TABLE names (db TEXT, name TEXT, version BIGINT DEFAULT 0, "
    "whole_version BIGINT DEFAULT 0, manifest BIGINT DEFAULT 0, deltas BIGINT DEFAULT 0, "
    "claim BIGINT DEFAULT 0, PRIMARY KEY (db, name))",
    "CREATE INDEX ON names (version)",
    "CREATE TABLE records (db TEXT, name TEXT, key TEXT, version BIGINT, root_key BIGINT, "
    "sealed BYTEA, PRIMARY KEY (db, name, key))",
    "CREATE INDEX ON records (db, name, version)",
    "CREATE TABLE live_manifests (db TEXT, name TEXT, segment TEXT, "
    "PRIMARY KEY (db, name, segment))",
    "CREATE INDEX ON live_manifests (segment)",
    "CREATE TABLE garbage (side TEXT, db TEXT, name TEXT, segment TEXT, kind BIGINT, "
    "owner_db TEXT, owner TEXT, since BIGINT, PRIMARY KEY (side, db, name, segment, kind))",
    "CREATE TABLE receipts (process TEXT PRIMARY KEY, manifest TEXT NOT NULL)",
    "CREATE SEQUENCE arrivals",
    "CREATE TABLE members (id BIGINT PRIMARY KEY, process TEXT NOT NULL, "
    "is_alone BOOLEAN NOT NULL, lease INTERVAL NOT NULL, renewed TIMESTAMPTZ NOT NULL, "
    "seen BIGINT DEFAULT 0, oldest BIGINT DEFAULT 0)",
    "CREATE TABLE locks (member BIGINT REFERENCES members ON DELETE CASCADE, holder BIGINT, "
    "db TEXT, name TEXT, purpose TEXT NOT NULL, arrival BIGINT NOT NULL, "
    "PRIMARY KEY (member, holder, db, name))",
    "CREATE INDEX ON locks (db, name)",
    "CREATE TABLE policies (member BIGINT PRIMARY KEY REFERENCES members ON DELETE CASCADE, "
    "arrival BIGINT NOT NULL, root_key BIGINT NOT NULL, sealed BYTEA NOT NULL)",
};
// NOLINTEND(bugprone-suspicious-missing-comma)

bool HasTables(const SqlConnection& sql) {
  return !sql.Run("SELECT 1 FROM pg_tables WHERE schemaname = 'cleave' AND tablename = 'policies'")
              .empty();
}

}  // namespace

void CreatePostgresSchema(PostgresPool& pool) {
  pool.Write([](const SqlConnection& sql) {
    if (HasTables(sql)) return;
    // IF NOT EXISTS would still need the right to create one.
    if (sql.Run("SELECT 1 FROM pg_namespace WHERE nspname = 'cleave'").empty())
      sql.Run("CREATE SCHEMA cleave");
    for (const char* statement : kPostgresSchema) sql.Queue(statement, {});
  });
}

bool HasPostgresCatalog(PostgresPool& pool) {
  SqlConnection::Rows format;
  pool.Use(PostgresPool::Wait::kPatiently, [&](const SqlConnection& sql) {
    if (HasTables(sql)) format = sql.Run("SELECT next FROM counters WHERE name = 'format'");
  });
  if (!format.empty()) RequireKnownFormat(pool.config(), std::stoll(format[0][0]));
  return !format.empty();
}

void RequireKnownFormat(const PostgresConfig& config, int64_t format) {
  if (format == Catalog::kFormatVersion) return;
  throw Error(fmt::format(
      "The catalog at {} has format {}, and this Cleave reads format {}. Use a newer Cleave.",
      config.Describe(), format, Catalog::kFormatVersion));
}

void CompletePostgresCatalog(const SqlConnection& sql, const std::string& keyring) {
  sql.Queue("INSERT INTO counters VALUES ('format', ?1), ('lineage', ?2)",
            {Catalog::kFormatVersion, static_cast<int64_t>(crypto::RandomWord() >> 1)});
  sql.Queue("DELETE FROM keyring", {});
  sql.Queue("INSERT INTO keyring VALUES (?1)", {keyring});
}

void EmptyPostgresCatalog(const SqlConnection& sql) {
  sql.Run("TRUNCATE keyring, keys, counters, row_ids, names, records, live_manifests, garbage");
}

}  // namespace cleave
