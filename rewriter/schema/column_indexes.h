#pragma once

#include <unordered_map>

#include "rewriter/schema/table.h"

// A column has several indexes once a load has not fitted the layout's. They share the fragment's
// column of bucket ids, and no two range indexes have an id in common. Each call takes a table of
// one generation.
namespace cleave {

using Indexes = std::vector<const crypto::BucketIndex*>;
using RowsByBucket = std::unordered_map<crypto::BucketId, int64_t>;

const IndexPtr& IndexIn(const Table& table, const Segment& segment, size_t position);
// Those that the segments use, oldest first. Only the layout's if there is no segment.
Indexes IndexesOf(const Table& table, size_t position);

// The ids under which rows with those values may be stored.
std::vector<crypto::BucketId> BucketsHolding(const Indexes& indexes,
                                             const std::vector<Value>& values);

// How many tags one hash index would need, to fetch as few rows for a value as the column's do.
double EffectiveTags(const Table& table, size_t position);

// The stored rows in each bucket, from the digests. Nothing if those do not tell. It counts only
// the segments that use `only`, unless that is null.
std::optional<RowsByBucket> StoredBucketRows(const Table& table, size_t position,
                                             const crypto::BucketIndex* only = nullptr);

// Whether each bucket that a value can fall in is known to have that many of the table's rows.
bool EachBucketCovers(const Table& table, size_t position, int64_t least_rows);

}  // namespace cleave
