#include <fmt/core.h>

#include <algorithm>

#include "grammar/error.h"
#include "proxy/load/edits.h"
#include "proxy/load/segment_cutter.h"
#include "proxy/upkeep/sweeper.h"
#include "proxy/upkeep/upkeep.h"
#include "rewriter/schema/layout.h"

namespace cleave {
namespace {

constexpr int64_t kSmallRows = SegmentCutter::kMostRows / 4;

void Merge(Store& store, const TablePtr& table, const Report& report) {
  const LoadLimits limits(store.query_memory());
  std::map<std::pair<int, Row>, std::vector<const Segment*>> small;  // By layout and partition.
  for (const Segment& segment : table->segments) {
    if (segment.rows < kSmallRows && limits.IsSmall(*table, segment))
      small[{LayoutIdOf(*table, segment), segment.partition}].push_back(&segment);
  }
  std::erase_if(small, [](const auto& partition) { return partition.second.size() < 2; });
  RowSet rewritten(table);
  size_t merged = 0;
  for (const auto& [partition, segments] : small) {
    for (const Segment* segment : segments) rewritten.Touch(*segment);
    merged += segments.size();
  }
  if (merged == 0) return;
  EditRows(store, rewritten, nullptr, report);
  report(fmt::format("{}: merged {} small segments", table->name.ToString(), merged));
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
    if (const TablePtr table = store.catalog().Current()->Find(name)) Merge(store, table, report);
    store.committer().Checkpoint(name);
  }
  sweeper.Sweep();
  sweeper.RequireSourcesDropped();
}

}  // namespace cleave
