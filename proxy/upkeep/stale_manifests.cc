#include "proxy/upkeep/stale_manifests.h"

#include <fmt/core.h>

#include "proxy/catalog/manifests.h"
#include "proxy/upkeep/sweeper.h"

namespace cleave {
namespace {

Error Unfinished(const TableName& name) {
  return Error(fmt::format(
      "The move of {} has not ended. If none runs, finish it with `cleave apply`. Then try again.",
      name.ToString()));
}

// Read from the site, as the catalog does not know the manifests of format 1.
std::vector<Manifest> ManifestsBesideGarbage(Store& store) {
  std::vector<Manifest> manifests =
      ReadManifests(store.sites().at(Side::kPrivate), store.keyring(), 0).opened;
  std::set<std::string> garbage;
  for (const Garbage& each : store.catalog().ListGarbage()) {
    if (each.object.table == ManifestTable()) garbage.insert(each.object.segment);
  }
  for (const std::string& segment : store.catalog().ListManifests()) garbage.erase(segment);
  std::erase_if(manifests, [&](const Manifest& each) { return garbage.contains(each.segment); });
  return manifests;
}

}  // namespace

void RequireNoPendingMove(const Snapshot& snapshot) {
  if (!snapshot.pending.empty()) throw Unfinished(snapshot.pending.begin()->first);
}

void ReleaseStaleManifests(Store& store, const std::set<int>& retired) {
  const std::vector<Manifest> manifests = ManifestsBesideGarbage(store);
  std::map<TableName, int64_t> checkpoints;  // The number of each name's last.
  for (const Manifest& each : manifests) {
    if (each.edit.is_whole) checkpoints[each.edit.name] = each.edit.number;
  }
  const auto is_needed = [&](const Edit& edit) { return edit.number >= checkpoints[edit.name]; };

  std::map<std::string, TableName> stale;  // Segments, each with one of its names.
  for (const Manifest& each : manifests) {
    const bool tells_of_table = !each.edit.name.table.empty() && !each.edit.written.empty();
    if (retired.contains(each.root_key) || (tells_of_table && !is_needed(each.edit)))
      stale.emplace(each.segment, each.edit.name);
  }
  // A rename, for one, has two names in a segment.
  std::set<TableName> names;
  for (const Manifest& each : manifests) {
    if (stale.contains(each.segment) && is_needed(each.edit)) names.insert(each.edit.name);
  }
  for (const TableName& name : names) {
    const auto lock = AwaitTable(store, name);
    const Entry entry = store.catalog().Current()->EntryOf(name);
    if (entry.pending) throw Unfinished(name);
    store.committer().Commit({entry}, Extent::kWhole);
  }
  for (const auto& [segment, owner] : stale)
    store.catalog().Announce(ManifestObject(segment), owner);
}

}  // namespace cleave
