#include "grammar/error.h"
#include "proxy/load/edits.h"
#include "proxy/migrate/alterations.h"
#include "proxy/migrate/partial_copies.h"
#include "proxy/upkeep/sweeper.h"
#include "proxy/upkeep/upkeep.h"

namespace cleave {
namespace {

void Compact(Store& store, const TableName& name, const Report& report) {
  const TablePtr table = store.catalog().Current()->Find(name);
  if (!table) return;
  MergeSegments(store, table, {}, report);
  if (auto folded = WithOnePrivateFragment(store, *store.catalog().Current()->Find(name))) {
    Commit(store, std::move(*folded));
    report(name.ToString() + ": gave its older rows the columns that were added");
  }
}

}  // namespace

std::multimap<TableName, TableName> ListKeptSources(Store& store) {
  std::multimap<TableName, TableName> sources;
  std::set<TableName> listed;
  const auto snapshot = store.catalog().Current();
  for (const auto& [name, table] : snapshot->tables) {
    if (!table->kept_source.empty() && listed.insert(KeptSource(*table)).second)
      sources.emplace(name, KeptSource(*table));
  }
  for (const Garbage& each : store.catalog().ListGarbage()) {
    if (each.object.kind == SiteObject::Kind::kKeptSource && !listed.contains(each.object.table))
      sources.emplace(each.owner, each.object.table);
  }
  return sources;
}

void CollectGarbage(Store& store, PlainTables& plain_tables, const GcRequest& request,
                    const Report& report) {
  // An outdated catalog would take committed segments for garbage.
  RequireNewestCatalog(store);
  Sweeper sweeper(store, plain_tables,
                  {.owners = request.tables, .with_sources = request.with_sources}, report);
  const auto listed = store.catalog().Current();
  for (const auto& entry : listed->tables) {
    const TableName& name = entry.first;
    if (!request.tables.empty() && !request.tables.contains(name)) continue;
    const auto lock = AwaitTable(store, name);
    sweeper.ReleaseSource(name);
    Compact(store, name, report);
    store.committer().Checkpoint(name);
  }
  for (const auto& entry : listed->partial_copies) {
    if (request.tables.empty() || request.tables.contains(entry.first))
      DiscardUselessPartialCopy(store, plain_tables, entry.first, report);
  }
  sweeper.Sweep();
  sweeper.RequireSourcesDropped();
}

}  // namespace cleave
