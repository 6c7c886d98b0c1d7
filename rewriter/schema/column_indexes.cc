#include "rewriter/schema/column_indexes.h"

#include <algorithm>
#include <set>

#include "rewriter/schema/digest.h"
#include "rewriter/schema/index_key.h"

namespace cleave {

const IndexPtr& IndexIn(const Table& table, const Segment& segment, size_t position) {
  const auto own = segment.own_indexes.find(position);
  return own == segment.own_indexes.end() ? table.columns[position].index : own->second;
}

Indexes IndexesOf(const Table& table, size_t position) {
  Indexes indexes;
  std::set<const crypto::BucketIndex*> seen;
  for (const Segment& segment : table.segments) {
    const crypto::BucketIndex* index = IndexIn(table, segment, position).get();
    if (seen.insert(index).second) indexes.push_back(index);
  }
  return indexes.empty() ? Indexes{table.columns[position].index.get()} : indexes;
}

std::vector<crypto::BucketId> BucketsHolding(const Indexes& indexes,
                                             const std::vector<Value>& values) {
  std::vector<crypto::BucketId> ids;
  for (const crypto::BucketIndex* index : indexes) {
    for (const Value& value : values) {
      if (IsNull(value) || index->Takes(IndexKeyOf(value))) ids.push_back(BucketOf(*index, value));
    }
  }
  return ids;
}

double EffectiveTags(const Table& table, size_t position) {
  double rows = 0;
  double fetched = 0;
  for (const Segment& segment : table.segments) {
    const int64_t tags = IndexIn(table, segment, position)->domain().buckets();
    rows += static_cast<double>(segment.rows);
    fetched += static_cast<double>(segment.rows) / static_cast<double>(tags);
  }
  return fetched > 0 ? rows / fetched
                     : static_cast<double>(table.columns[position].index->domain().buckets());
}

std::optional<RowsByBucket> StoredBucketRows(const Table& table, size_t position,
                                             const crypto::BucketIndex* only) {
  const std::vector<FragmentColumn> columns = FragmentColumns(table, Side::kPublic);
  const auto stored = std::find_if(columns.begin(), columns.end(), [&](const FragmentColumn& each) {
    return each.role == FragmentColumn::Role::kBucket && each.position == position;
  });
  RowsByBucket rows;
  for (const Segment& segment : table.segments) {
    if (only && IndexIn(table, segment, position).get() != only) continue;
    const auto digest = segment.digests.find(Side::kPublic);
    if (digest == segment.digests.end()) return std::nullopt;
    const auto index = digest->second->indexes.find(stored - columns.begin());
    if (index == digest->second->indexes.end() || index->second.modulus != 0) return std::nullopt;
    for (const BucketDigest& bucket : index->second.buckets) rows[bucket.bucket] += bucket.rows;
  }
  return rows;
}

bool EachBucketCovers(const Table& table, size_t position, int64_t least_rows) {
  if (least_rows <= 1) return true;
  return std::ranges::all_of(IndexesOf(table, position), [&](const crypto::BucketIndex* index) {
    std::optional<RowsByBucket> rows = StoredBucketRows(table, position, index);
    if (!rows) return false;
    if (index->keeps_missing_apart()) rows->erase(index->Bucket(std::nullopt));
    return std::count_if(rows->begin(), rows->end(), [&](const auto& bucket) {
             return bucket.second >= least_rows;
           }) == index->domain().buckets();
  });
}

}  // namespace cleave
