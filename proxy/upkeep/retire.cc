// `cleave rotate --retire`. The keyring changes last, so a crash leaves every key in it.

#include <fmt/format.h>

#include <thread>

#include "proxy/migrate/partial_copies.h"
#include "proxy/upkeep/stale_manifests.h"
#include "proxy/upkeep/sweeper.h"
#include "proxy/upkeep/upkeep.h"
#include "rewriter/schema/layout.h"

namespace cleave {
namespace {

// The catalog at a moment when no write runs. A write that had begun might yet commit rows under a
// key that no table has. Later ones use only the newest key, and those of this snapshot.
std::shared_ptr<const Snapshot> SnapshotBetweenWrites(Store& store, const Report& report) {
  if (store.locks().IsAnyTableLocked()) report("Waiting for a moment when no write runs.");
  while (true) {
    auto snapshot = store.catalog().Current();
    if (!store.locks().IsAnyTableLocked() && store.catalog().Current() == snapshot) return snapshot;
    std::this_thread::sleep_for(std::chrono::milliseconds(5));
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
  const auto snapshot = SnapshotBetweenWrites(store, report);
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
