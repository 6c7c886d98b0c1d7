#include "proxy/upkeep/drift.h"

#include <fmt/core.h>

#include <algorithm>

#include "proxy/load/stored_rows.h"
#include "rewriter/schema/arrangement.h"
#include "rewriter/schema/layout.h"

namespace cleave {

IndexHealth HealthOf(Store& store, const TablePtr& table, const FragmentColumn& stored) {
  const TableColumn& column = table->columns[stored.position];
  const crypto::IndexKind kind = column.index->domain().kind;
  const bool is_range = kind == crypto::IndexKind::kRange;
  const Indexes indexes = IndexesOf(*table, stored.position);
  IndexHealth health{.indexes = indexes.size()};
  for (const crypto::BucketIndex* index : indexes) {
    const int64_t buckets = index->domain().buckets();
    health.buckets = is_range ? health.buckets + buckets : std::max(health.buckets, buckets);
  }
  if (table->segments.empty()) return health;

  const auto configured =
      column.configured_buckets > 0 ? std::optional(column.configured_buckets) : std::nullopt;
  const BucketFloor floor = store.FloorOf(table->name);
  int64_t allowed = is_range ? static_cast<int64_t>(crypto::RangeCutter::BucketsFor(
                                   table->rows(), configured, floor.least_rows))
                             : int64_t{1} << HashBitsFor(column, configured);
  if (floor.Merges(configured))
    allowed = std::min(allowed, MergedBucketsFor(kind, table->rows(), column.statistics.distinct,
                                                 floor.least_rows));
  const auto fitting =
      static_cast<double>(std::clamp<int64_t>(column.statistics.distinct, 1, allowed));
  const auto sizes = BucketSizes(store, table, stored);
  health.fullest_bucket_rows = sizes.empty() ? 0 : sizes.rbegin()->first;
  // Hash tags are never even, so their drift compares the number of tags instead.
  health.drift = is_range ? static_cast<double>(health.fullest_bucket_rows) * fitting /
                                static_cast<double>(table->rows())
                          : fitting / EffectiveTags(*table, stored.position);
  return health;
}

std::vector<std::string> FindDrift(Store& store) {
  std::vector<std::string> found;
  const auto snapshot = store.Lease();
  for (const auto& [name, table] : snapshot->tables) {
    const TablePtr split = SplitByGeneration(table).front();
    for (const FragmentColumn& stored : FragmentColumns(*split, Side::kPublic)) {
      if (stored.role != FragmentColumn::Role::kBucket) continue;
      if (const double drift = HealthOf(store, split, stored).drift; drift >= kNoticeableDrift)
        found.push_back(fmt::format("{}.{} ({:.1f})", name.ToString(),
                                    split->columns[stored.position].name, drift));
    }
  }
  return found;
}

}  // namespace cleave
