#include "proxy/catalog/sql_catalog.h"

#include <fmt/core.h>

#include <cstring>

#include "proxy/catalog/sql_tables.h"

namespace cleave {
namespace {

constexpr const char* kNextVersion =
    "UPDATE counters SET next = next + 1 WHERE name = 'version' RETURNING next";

SqlParameters GarbageKey(const SiteObject& object) {
  return {std::string(NameOf(object.side)), object.table.database, object.table.table,
          static_cast<int64_t>(object.kind), object.segment};
}

// What a commit has released replaces an earlier row. What is only announced does not.
void AddGarbage(const SqlConnection& sql, const Garbage& item) {
  SqlParameters values = GarbageKey(item.object);
  values.insert(values.end(), {item.owner.database, item.owner.table, item.since});
  sql.Queue(
      fmt::format("INSERT INTO garbage VALUES (?1, ?2, ?3, ?5, ?4, ?6, ?7, ?8) "
                  "ON CONFLICT (side, db, name, segment, kind) DO {}",
                  item.since == 0 ? "NOTHING" : "UPDATE SET owner_db = ?6, owner = ?7, since = ?8"),
      values);
}

void RemoveGarbage(const SqlConnection& sql, const SiteObject& object, bool with_segments = false) {
  SqlParameters key = GarbageKey(object);
  if (with_segments) key.pop_back();
  sql.Queue(
      fmt::format("DELETE FROM garbage WHERE side = ?1 AND db = ?2 AND name = ?3 AND kind = ?4 {}",
                  with_segments ? "" : "AND segment = ?5"),
      key);
}

// An edit that has no number, or never gets one, is not held to the claims.
void RequireUnchanged(const SqlConnection& sql, const CatalogChange& change,
                      int64_t expected_version, bool is_claimed) {
  for (const Edit& edit : change.edits) {
    const int64_t claim = is_claimed && edit.number > 0 ? edit.number : INT64_MAX;
    if (edit.can_conflict() &&
        !sql.Run("SELECT 1 FROM names WHERE db = ?1 AND name = ?2 AND (version > ?3 OR claim > ?4)",
                 {edit.name.database, edit.name.table, expected_version, claim})
             .empty())
      throw Conflict(edit.name);
  }
}

// Makes the change's manifest the last of each of its names. A checkpoint frees those before it.
void LinkManifest(const SqlConnection& sql, const CatalogChange& change, int64_t version) {
  std::map<std::string, TableName> superseded;
  for (const Edit& edit : change.edits) {
    const std::string& db = edit.name.database;
    const std::string& name = edit.name.table;
    if (edit.is_whole) {
      for (const auto& row :
           sql.Run("DELETE FROM live_manifests WHERE db = ?1 AND name = ?2 RETURNING segment",
                   {db, name}))
        superseded[row[0]] = edit.name;
    }
    sql.Queue("INSERT INTO live_manifests VALUES (?1, ?2, ?3)", {db, name, change.manifest});
    sql.Queue(fmt::format("UPDATE names SET manifest = ?1, deltas = {} WHERE db = ?2 AND name = ?3",
                          edit.is_whole ? "0" : "deltas + 1"),
              {edit.number, db, name});
    // A commit that `recover` repeats has had no claim.
    sql.Queue("UPDATE counters SET next = ?1 + 1 WHERE name = 'commit' AND next <= ?1",
              {edit.number});
  }
  for (const auto& [segment, owner] : superseded) {
    if (sql.Run("SELECT 1 FROM live_manifests WHERE segment = ?1", {segment}).empty())
      AddGarbage(sql, {ManifestObject(segment), owner, version});
  }
  RemoveGarbage(sql, ManifestObject(change.manifest));
}

}  // namespace

SqlConnection::Rows SqlCatalog::Query(const std::string& sql, const SqlParameters& parameters) {
  SqlConnection::Rows rows;
  Transact(Access::kStatements, [&](const SqlConnection& in) { rows = in.Run(sql, parameters); });
  return rows;
}

int64_t SqlCatalog::Counter(const char* name) {
  const auto rows = Query("SELECT next FROM counters WHERE name = ?1", {name});
  return rows.empty() ? -1 : std::stoll(rows[0][0]);
}

void SqlCatalog::CheckAtStart() {
  Transact(Access::kStatements, [&](const SqlConnection& sql) { AdoptNewestKey(sql); });
  if (Counter("writer") < 0) NoteWriting();
}

int SqlCatalog::CheckKeys(const SqlConnection& sql) {
  const crypto::Keyring& keyring = keys_.ring();
  int known = 0;
  for (const auto& row : sql.Run("SELECT id, fingerprint FROM keys ORDER BY id")) {
    known = std::stoi(row[0]);
    if (!keyring.Has(known)) keys_.Reload();
    if (keyring.Has(known) && keyring.Fingerprint(known) == row[1]) continue;
    throw Error(
        fmt::format("The keyring {} is not the one that its tables were encrypted with: {} key {}. "
                    "Restore the right one from a backup.",
                    keys_.place(), keyring.Has(known) ? "it has another" : "it lacks", known));
  }
  return known;
}

int SqlCatalog::AdoptNewestKey(const SqlConnection& sql) {
  const int known = CheckKeys(sql);
  const int newest = keys_.ring().newest_key();
  if (newest > known)
    sql.Run("INSERT INTO keys VALUES (?1, ?2) ON CONFLICT DO NOTHING",
            {newest, keys_.ring().Fingerprint(newest)});
  return newest;
}

std::shared_ptr<const Snapshot> SqlCatalog::CatchUp(int64_t version,
                                                    const std::shared_ptr<const Snapshot>& seen) {
  const auto has_it = [&](const Snapshot& now) {
    return seen->version <= version && version <= now.version;
  };
  if (auto now = LastSeen(); has_it(*now)) return now;
  const std::scoped_lock lock(catch_up_mutex_);
  if (!has_it(*LastSeen())) snapshot_.Set(CaughtUp(*LastSeen()));
  return LastSeen();
}

void SqlCatalog::ReadAnew() {
  const std::scoped_lock lock(catch_up_mutex_);
  snapshot_.Set(CaughtUp({}));
}

Snapshot SqlCatalog::CaughtUp(Snapshot known) {
  int64_t version = 0;
  SqlConnection::Rows names;
  SqlConnection::Rows records;
  Transact(Access::kRead, [&](const SqlConnection& sql) {
    CheckKeys(sql);
    version = sql.Number("SELECT next FROM counters WHERE name = 'version'");
    if (version < known.version) known = {};  // The catalog was overwritten with a backup.
    names = sql.Run(
        "SELECT db, name, version, whole_version, manifest, deltas FROM names WHERE version > ?1",
        {known.version});
    records = sql.Run(
        "SELECT r.db, r.name, r.key, r.root_key, r.sealed FROM names n CROSS JOIN records r "
        "WHERE n.version > ?1 AND r.db = n.db AND r.name = n.name AND r.version > ?1",
        {known.version});
  });
  std::map<TableName, Edit> edits;
  RecordCipher cipher(keys_.ring());
  for (const auto& record : records) {
    const TableName name{record[0], record[1]};
    if (record[3].empty()) {
      edits[name].removed.push_back(record[2]);
    } else {
      edits[name].written[record[2]] =
          cipher.Open(std::stoi(record[3]), name, record[2], record[4]);
    }
  }
  for (const auto& row : names) {
    Edit edit = std::move(edits[{row[0], row[1]}]);
    edit.name = {row[0], row[1]};
    edit.is_whole = std::stoll(row[3]) > known.version;
    const Head head{std::stoll(row[2]), std::stoll(row[4]), std::stoll(row[5])};
    known.Put(ApplyEdit(known.EntryOf(edit.name), edit, head.version, keys_.ring()));
    known.heads[edit.name] = head;
  }
  known.version = version;
  return known;
}

int64_t SqlCatalog::ReserveRowIds(const std::string& table_id, int64_t count) {
  const auto rows =
      count == 0
          ? Query("SELECT coalesce(max(next), 1) FROM row_ids WHERE table_id = ?1", {table_id})
          : Query(
                "INSERT INTO row_ids VALUES (?1, 1 + ?2) ON CONFLICT (table_id) "
                "DO UPDATE SET next = row_ids.next + ?2 RETURNING next - ?2",
                {table_id, count});
  return std::stoll(rows.at(0).at(0));
}

void SqlCatalog::Claim(CatalogChange& change, int64_t expected_version) {
  Transact(Access::kWrite, [&](const SqlConnection& sql) {
    Fence(sql, change);
    RequireUnchanged(sql, change, expected_version, /*is_claimed=*/false);
    AdoptNewestKey(sql);  // The manifest will be sealed with it.
    for (Edit& edit : change.edits) {
      edit.number = sql.Number(
          "UPDATE counters SET next = next + 1 WHERE name = 'commit' RETURNING next - 1");
      sql.Queue(
          "INSERT INTO names (db, name, claim) VALUES (?1, ?2, ?3) "
          "ON CONFLICT (db, name) DO UPDATE SET claim = ?3",
          {edit.name.database, edit.name.table, edit.number});
    }
    AddGarbage(sql, {ManifestObject(change.manifest), change.edits.at(0).name, 0});
  });
}

void SqlCatalog::Commit(const CatalogChange& change, int64_t expected_version) {
  Transact(Access::kWrite,
           [&](const SqlConnection& sql) { ApplyCommit(sql, change, expected_version); });
}

void SqlCatalog::ApplyCommit(const SqlConnection& sql, const CatalogChange& change,
                             int64_t expected_version) {
  Fence(sql, change);
  RequireUnchanged(sql, change, expected_version, /*is_claimed=*/true);
  const int root_key = AdoptNewestKey(sql);
  const int64_t version = sql.Number(kNextVersion);
  RecordCipher cipher(keys_.ring());
  for (const Edit& edit : change.edits) StoreEdit(sql, edit, version, cipher, root_key);
  for (const auto& [object, owner] : change.released) AddGarbage(sql, {object, owner, version});
  for (const SiteObject& object : change.acquired) RemoveGarbage(sql, object);
  if (!change.manifest.empty()) LinkManifest(sql, change, version);
}

int64_t SqlCatalog::NextCommitNumber() { return Counter("commit"); }

std::set<std::string> SqlCatalog::ListManifests() {
  std::set<std::string> segments;
  for (const auto& row : Query("SELECT segment FROM live_manifests")) segments.insert(row[0]);
  return segments;
}

bool SqlCatalog::KnowsManifest(const std::string& segment) {
  return !Query(
              "SELECT 1 FROM live_manifests WHERE segment = ?5 UNION ALL SELECT 1 FROM garbage "
              "WHERE side = ?1 AND db = ?2 AND name = ?3 AND kind = ?4 AND segment = ?5",
              GarbageKey(ManifestObject(segment)))
              .empty();
}

std::map<TableName, int64_t> SqlCatalog::ListOpenClaims() {
  std::map<TableName, int64_t> claims;
  for (const auto& row :
       Query("SELECT db, name, claim FROM names WHERE claim > manifest AND name <> ''"))
    claims[{row[0], row[1]}] = std::stoll(row[2]);
  return claims;
}

int64_t SqlCatalog::IdentityNumber() {
  return static_cast<int64_t>(crypto::DigestWord(Identity()) >> 1);
}

bool SqlCatalog::IsLastWriter() { return Counter("writer") == IdentityNumber(); }

void SqlCatalog::NoteWriting() {
  Query("INSERT INTO counters VALUES ('writer', ?1) ON CONFLICT (name) DO UPDATE SET next = ?1",
        {IdentityNumber()});
}

void SqlCatalog::Announce(const SiteObject& object, const TableName& owner) {
  Transact(Access::kStatements,
           [&](const SqlConnection& sql) { AddGarbage(sql, {object, owner, 0}); });
}

std::vector<Garbage> SqlCatalog::ListGarbage() {
  std::vector<Garbage> garbage;
  for (const auto& row :
       Query("SELECT side, db, name, segment, kind, owner_db, owner, since FROM garbage")) {
    garbage.push_back({{row[0] == NameOf(Side::kPublic) ? Side::kPublic : Side::kPrivate,
                        {row[1], row[2]},
                        row[3],
                        static_cast<SiteObject::Kind>(std::stoi(row[4]))},
                       {row[5], row[6]},
                       std::stoll(row[7])});
  }
  return garbage;
}

void SqlCatalog::ForgetGarbage(const SiteObject& object) {
  Transact(Access::kStatements, [&](const SqlConnection& sql) {
    RemoveGarbage(sql, object, /*with_segments=*/object.segment.empty());
  });
}

void SqlCatalog::Reseal() {
  Transact(Access::kWrite, [&](const SqlConnection& sql) {
    const int newest = AdoptNewestKey(sql);
    RecordCipher cipher(keys_.ring());
    for (const auto& named :
         sql.Run("SELECT DISTINCT db, name FROM records WHERE root_key < ?1", {newest})) {
      const TableName name{named[0], named[1]};
      for (const auto& row : sql.Run("SELECT key, root_key, sealed FROM records "
                                     "WHERE db = ?1 AND name = ?2 AND root_key < ?3",
                                     {name.database, name.table, newest})) {
        const std::string record = cipher.Open(std::stoi(row[1]), name, row[0], row[2]);
        sql.Queue(
            "UPDATE records SET root_key = ?4, sealed = ?5 WHERE db = ?1 AND name = ?2 AND key = "
            "?3",
            {name.database, name.table, row[0], newest,
             Blob{cipher.Seal(newest, name, row[0], record)}});
      }
    }
    ResealMore(sql, newest);
    sql.Run(kNextVersion);  // A new version has other processes look at the keys.
  });
}

void SqlCatalog::ForgetKeys(const std::set<int>& keys) {
  Transact(Access::kWrite, [&](const SqlConnection& sql) {
    for (const int key : keys) {
      if (!sql.Run("SELECT 1 FROM records WHERE root_key = ?1 LIMIT 1", {key}).empty())
        throw Error(fmt::format("The catalog still needs key {}. Run the command again.", key));
      sql.Queue("DELETE FROM keys WHERE id = ?1", {key});
    }
  });
}

}  // namespace cleave
