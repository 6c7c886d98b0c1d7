#pragma once

#include "rewriter/schema/bucket_census.h"

// The warning about buckets that hide little, for loads and for `plan`.
namespace cleave {

// Figures of the buckets that rows go into.
struct ThinBuckets {
  int64_t buckets = 0;
  int64_t single_valued = 0;
  int64_t smallest = 0;      // In rows.
  bool shows_nulls = false;  // By a bucket of their own, which the other figures leave out.
};

// For the rows of `census`, as they are added to those that the table has.
ThinBuckets FindThinBuckets(const Table& table, size_t position, const BucketCensus& census);

// What is wrong with the column's buckets, in a sentence. Nothing if none is thin.
std::optional<std::string> Describe(const ThinBuckets& thin, const TableColumn& column,
                                    int64_t least_rows);
// A sentence with the next step.
std::string_view RemedyForThinBuckets(const TableColumn& column);

}  // namespace cleave
