// `cleave rotate --retire`. The keyring changes last, so a crash leaves every key in it.

#include <fmt/format.h>

#include <algorithm>

#include "proxy/migrate/partial_copies.h"
#include "proxy/upkeep/stale_manifests.h"
#include "proxy/upkeep/sweeper.h"
#include "proxy/upkeep/upkeep.h"
#include "rewriter/schema/layout.h"

namespace cleave {
namespace {

// Whether each table that was committed between the two has kept its generation, and so its keys.
bool HaveSameGenerations(const Snapshot& before, const Snapshot& after) {
  return std::ranges::all_of(after.heads, [&](const auto& entry) {
    const auto& [name, head] = entry;
    const TablePtr was = before.Find(name);
    const TablePtr is = after.Find(name);
    return head.version <= before.version || IsMarksName(name) ||
           (was && is && was->generation == is->generation);
  });
}

// A snapshot that has every old key that may still be used. A write that has begun might yet commit
// rows under a key that no table has. Later ones use only the newest key, and those of the tables.
std::shared_ptr<const Snapshot> SnapshotAfterWrites(Store& store, const Report& report) {
  if (store.locks().IsAnyTableLocked()) report("Waiting until no write runs that has begun.");
  for (auto before = store.catalog().Current();;) {
    store.locks().AwaitWriters();
    auto after = store.catalog().Current();
    if (HaveSameGenerations(*before, *after)) return after;
    before = std::move(after);
  }
}

void ReportOldKeys(const std::map<int, std::set<TableName>>& users, int newest,
                   const Report& report) {
  for (const auto& [key, tables] : users) {
    if (key == newest) continue;
    std::vector<std::string> names;
    for (const TableName& table : tables) names.push_back(table.ToString());
    report(
        fmt::format("Key {} stays, so copies under it can still be read. To free it, run: cleave "
                    "rotate --retire {}",
                    key, fmt::join(names, " ")));
  }
}

}  // namespace

std::map<int, std::set<TableName>> UsersOfKeys(const Snapshot& snapshot) {
  std::map<int, std::set<TableName>> users;
  const auto add = [&](const Table& table) {
    for (const auto& [id, layout] : LayoutsOf(table)) {
      users[layout.key].insert(table.name);
      for (const ColumnLayout& column : layout.columns) {
        if (column.index) users[column.index->domain().key].insert(table.name);
      }
    }
  };
  for (const auto& entry : snapshot.tables) add(*entry.second);
  for (const auto& entry : snapshot.pending) add(*entry.second.table);
  return users;
}

void RetireKeys(Store& store, PlainTables& plain_tables, const Report& report) {
  RequireNewestCatalog(store);
  store.catalog().Reseal();
  const auto snapshot = SnapshotAfterWrites(store, report);
  RequireNoPendingMove(*snapshot);
  const int newest = store.keyring().newest_key();
  const auto users = UsersOfKeys(*snapshot);
  std::set<int> unused = store.keyring().ids();
  std::erase_if(unused, [&](int key) { return key == newest || users.contains(key); });
  if (unused.empty()) {
    report(
        fmt::format("No key can be destroyed. Key {} is the newest, which always stays.", newest));
    return ReportOldKeys(users, newest, report);
  }
  DiscardAllPartialCopies(store, report);  // They may need those keys.
  // `recover` must neither need a manifest that no longer opens, nor meet one that names such a
  // key.
  ReleaseStaleManifests(store, unused);
  Sweeper(store, plain_tables, {}, report).Sweep();
  store.catalog().ForgetKeys(unused);
  store.catalog().Scrub();
  store.keys().Destroy(unused);
  for (const int key : unused) report(fmt::format("Destroyed key {}.", key));
  report(
      "Back up the keyring and the catalog, and then destroy the keyring's older backups. A "
      "running `serve` has the old keys in its memory until it is restarted.");
  ReportOldKeys(users, newest, report);
}

}  // namespace cleave
