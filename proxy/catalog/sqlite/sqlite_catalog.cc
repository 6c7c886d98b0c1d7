#include "proxy/catalog/sqlite/sqlite_catalog.h"

#include <fmt/core.h>

#include "proxy/catalog/sqlite/schema.h"
#include "proxy/system/files.h"

namespace cleave {
namespace {

std::vector<std::string> GarbageKey(const SiteObject& object) {
  return {std::string(NameOf(object.side)), object.table.database, object.table.table,
          object.segment, std::to_string(static_cast<int>(object.kind))};
}

void AddGarbage(const Sqlite& database, const char* verb, const Garbage& item) {
  std::vector<std::string> values = GarbageKey(item.object);
  values.insert(values.end(), {item.owner.database, item.owner.table, std::to_string(item.since)});
  database.Run(fmt::format("{} INTO garbage VALUES (?, ?, ?, ?, ?, ?, ?, ?)", verb), values);
}

void RemoveGarbage(const Sqlite& database, const SiteObject& object, bool with_segments = false) {
  database.Run(
      fmt::format("DELETE FROM garbage WHERE side = ?1 AND db = ?2 AND name = ?3 AND kind = ?5 {}",
                  with_segments ? "" : "AND segment = ?4"),
      GarbageKey(object));
}

}  // namespace

void SqliteCatalog::Create(const std::filesystem::path& file) {
  CreatePrivateFile(file, "");
  CreateSchema(Sqlite(file));
}

SqliteCatalog::SqliteCatalog(const std::filesystem::path& file, Keys& keys)
    : file_(file), keys_(keys), locks_(file.parent_path()), database_(file), cipher_(keys.ring()) {
  if (const int64_t format = FormatOf(database_); format < 1 || format > kFormatVersion) {
    throw Error(fmt::format("The catalog {} has format {}, and this Cleave reads format {}. {}",
                            file.string(), format, kFormatVersion,
                            format == 0 ? "Run `cleave init`." : "Use a newer Cleave."));
  }
  AdoptNewestKey();
  UpgradeSchema(database_, keys_.ring());
}

int SqliteCatalog::CheckKeys() {
  const crypto::Keyring& keyring = keys_.ring();
  int known = 0;
  for (const auto& row : database_.Run("SELECT id, fingerprint FROM keys ORDER BY id")) {
    known = std::stoi(row[0]);
    if (!keyring.Has(known)) keys_.Reload();
    if (keyring.Has(known) && keyring.Fingerprint(known) == row[1]) continue;
    throw Error(fmt::format(
        "The keyring beside {} is not the one that its tables were encrypted with: {} key {}. "
        "Restore the right one from a backup.",
        file_.string(), keyring.Has(known) ? "it has another" : "it lacks", known));
  }
  return known;
}

int SqliteCatalog::AdoptNewestKey() {
  const int known = CheckKeys();
  const int newest = keys_.ring().newest_key();
  if (newest > known)
    database_.Run("INSERT OR IGNORE INTO keys VALUES (?, ?)",
                  {std::to_string(newest), keys_.ring().Fingerprint(newest)});
  return newest;
}

int64_t SqliteCatalog::Counter(const char* name) const {
  return database_.Number("SELECT next FROM counters WHERE name = ?", {name});
}

std::shared_ptr<const Snapshot> SqliteCatalog::Current() {
  const std::scoped_lock lock(mutex_);
  if (snapshot_->version != Counter("version"))
    database_.Read([&] { snapshot_ = std::make_shared<const Snapshot>(CaughtUp(*snapshot_)); });
  return snapshot_;
}

Snapshot SqliteCatalog::CaughtUp(Snapshot known) {
  CheckKeys();
  const int64_t version = Counter("version");
  if (version < known.version) known = {};  // The file was overwritten with a backup.
  const std::string since = std::to_string(known.version);
  for (const auto& row : database_.Run(
           "SELECT db, name, version, whole_version, manifest, deltas FROM names WHERE version > ?",
           {since})) {
    Edit edit{.name = {row[0], row[1]}, .is_whole = std::stoll(row[3]) > known.version};
    for (const auto& record : database_.Run(
             "SELECT key, root_key, sealed FROM records WHERE db = ? AND name = ? AND version > ?",
             {row[0], row[1], since})) {
      if (record[1].empty()) {
        edit.removed.push_back(record[0]);
      } else {
        edit.written[record[0]] =
            cipher_.Open(std::stoi(record[1]), edit.name, record[0], record[2]);
      }
    }
    const Head head{std::stoll(row[2]), std::stoll(row[4]), std::stoll(row[5])};
    known.Put(ApplyEdit(known.EntryOf(edit.name), edit, head.version, keys_.ring()));
    known.heads[edit.name] = head;
  }
  known.version = version;
  return known;
}

int64_t SqliteCatalog::ReserveRowIds(const std::string& table_id, int64_t count) {
  const std::scoped_lock lock(mutex_);
  if (count == 0)
    return database_.Number("SELECT coalesce(max(next), 1) FROM row_ids WHERE table_id = ?",
                            {table_id});
  return database_.Number(
      "INSERT INTO row_ids VALUES (?1, 1 + ?2) ON CONFLICT DO UPDATE SET next = next + ?2 "
      "RETURNING next - ?2",
      {table_id, std::to_string(count)});
}

// An edit that has no number yet, or never gets one, is not held to the claims.
void SqliteCatalog::RequireUnchanged(const CatalogChange& change, int64_t expected_version) const {
  for (const Edit& edit : change.edits) {
    if (!edit.can_conflict()) continue;
    for (const auto& row :
         database_.Run("SELECT version, claim FROM names WHERE db = ? AND name = ?",
                       {edit.name.database, edit.name.table})) {
      if (std::stoll(row[0]) > expected_version ||
          (edit.number > 0 && std::stoll(row[1]) > edit.number))
        throw Conflict(edit.name);
    }
  }
}

void SqliteCatalog::Claim(CatalogChange& change, int64_t expected_version) {
  const std::scoped_lock lock(mutex_);
  database_.Write([&] {
    RequireUnchanged(change, expected_version);
    AdoptNewestKey();  // The manifest will be sealed with it.
    for (Edit& edit : change.edits) {
      edit.number = database_.Number(
          "UPDATE counters SET next = next + 1 WHERE name = 'commit' RETURNING next - 1");
      database_.Run(
          "INSERT INTO names (db, name, claim) VALUES (?1, ?2, ?3) ON CONFLICT DO UPDATE SET claim "
          "= ?3",
          {edit.name.database, edit.name.table, std::to_string(edit.number)});
    }
    AddGarbage(database_, "INSERT", {ManifestObject(change.manifest), change.edits.at(0).name, 0});
  });
}

void SqliteCatalog::Commit(const CatalogChange& change, int64_t expected_version) {
  const std::scoped_lock lock(mutex_);
  database_.Write([&] {
    RequireUnchanged(change, expected_version);
    const int root_key = AdoptNewestKey();
    const int64_t version = database_.Number(
        "UPDATE counters SET next = next + 1 WHERE name = 'version' RETURNING next");
    for (const Edit& edit : change.edits) StoreEdit(database_, edit, version, cipher_, root_key);
    for (const auto& [object, owner] : change.released)
      AddGarbage(database_, "REPLACE", {object, owner, version});
    for (const SiteObject& object : change.acquired) RemoveGarbage(database_, object);
    if (!change.manifest.empty()) LinkManifest(change, version);
  });
}

// Makes the change's manifest the last of each of its names. A checkpoint frees those before it.
void SqliteCatalog::LinkManifest(const CatalogChange& change, int64_t version) const {
  std::map<std::string, TableName> superseded;
  for (const Edit& edit : change.edits) {
    const std::string& db = edit.name.database;
    const std::string& name = edit.name.table;
    if (edit.is_whole) {
      for (const auto& row :
           database_.Run("DELETE FROM live_manifests WHERE db = ? AND name = ? RETURNING segment",
                         {db, name}))
        superseded[row[0]] = edit.name;
    }
    database_.Run("INSERT INTO live_manifests VALUES (?, ?, ?)", {db, name, change.manifest});
    database_.Run(
        fmt::format("UPDATE names SET manifest = ?, deltas = {} WHERE db = ? AND name = ?",
                    edit.is_whole ? "0" : "deltas + 1"),
        {std::to_string(edit.number), db, name});
    // A commit that `recover` repeats has had no claim.
    database_.Run("UPDATE counters SET next = max(next, ? + 1) WHERE name = 'commit'",
                  {std::to_string(edit.number)});
  }
  for (const auto& [segment, owner] : superseded) {
    if (database_.Run("SELECT 1 FROM live_manifests WHERE segment = ?", {segment}).empty())
      AddGarbage(database_, "REPLACE", {ManifestObject(segment), owner, version});
  }
  RemoveGarbage(database_, ManifestObject(change.manifest));
}

int64_t SqliteCatalog::NextCommitNumber() {
  const std::scoped_lock lock(mutex_);
  return Counter("commit");
}

std::set<std::string> SqliteCatalog::ListManifests() {
  const std::scoped_lock lock(mutex_);
  std::set<std::string> segments;
  for (const auto& row : database_.Run("SELECT segment FROM live_manifests"))
    segments.insert(row[0]);
  return segments;
}

void SqliteCatalog::Announce(const SiteObject& object, const TableName& owner) {
  const std::scoped_lock lock(mutex_);
  AddGarbage(database_, "INSERT OR IGNORE", {object, owner, 0});
}

std::vector<Garbage> SqliteCatalog::ListGarbage() {
  const std::scoped_lock lock(mutex_);
  std::vector<Garbage> garbage;
  for (const auto& row : database_.Run("SELECT * FROM garbage")) {
    garbage.push_back({{row[0] == NameOf(Side::kPublic) ? Side::kPublic : Side::kPrivate,
                        {row[1], row[2]},
                        row[3],
                        static_cast<SiteObject::Kind>(std::stoi(row[4]))},
                       {row[5], row[6]},
                       std::stoll(row[7])});
  }
  return garbage;
}

void SqliteCatalog::ForgetGarbage(const SiteObject& object) {
  const std::scoped_lock lock(mutex_);
  RemoveGarbage(database_, object, /*with_segments=*/object.segment.empty());
}

void SqliteCatalog::Reseal() {
  const std::scoped_lock lock(mutex_);
  database_.Write([&] {
    const int newest = AdoptNewestKey();
    for (const auto& id :
         database_.Run("SELECT rowid FROM records WHERE root_key < ?", {std::to_string(newest)})) {
      const auto row =
          database_.Run("SELECT db, name, key, root_key, sealed FROM records WHERE rowid = ?", id)
              .at(0);
      const TableName name{row[0], row[1]};
      const std::string record = cipher_.Open(std::stoi(row[3]), name, row[2], row[4]);
      database_.Run("UPDATE records SET root_key = ?, sealed = CAST(? AS BLOB) WHERE rowid = ?",
                    {std::to_string(newest), cipher_.Seal(newest, name, row[2], record), id[0]});
    }
    // A new version has other processes look at the keys.
    database_.Run("UPDATE counters SET next = next + 1 WHERE name = 'version'");
  });
}

void SqliteCatalog::ForgetKeys(const std::set<int>& keys) {
  const std::scoped_lock lock(mutex_);
  database_.Write([&] {
    for (const int key : keys) {
      if (!database_.Run("SELECT 1 FROM records WHERE root_key = ? LIMIT 1", {std::to_string(key)})
               .empty())
        throw Error(fmt::format("The catalog still needs key {}. Run the command again.", key));
      database_.Run("DELETE FROM keys WHERE id = ?", {std::to_string(key)});
    }
  });
}

void SqliteCatalog::Scrub() {
  const std::scoped_lock lock(mutex_);
  if (TryScrubbing(database_)) return;
  throw Error(fmt::format(
      "Another program keeps reading the catalog {}, so its old pages stay. End that program, and "
      "run the command again.",
      file_.string()));
}

}  // namespace cleave
