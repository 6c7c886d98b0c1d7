#pragma once

#include <set>

#include "rewriter/schema/arrangement.h"
#include "rewriter/schema/bucket_census.h"
#include "rewriter/types/batch.h"

namespace cleave {

// The index keys of values that were drawn at random.
struct KeySample {
  // The least key of each range but the first. The keys must be sorted. `least_rows` applies only
  // without `buckets`.
  std::vector<std::string> Cuts(std::optional<int> buckets, int64_t least_rows = 1) const;

  std::vector<std::string> keys;
  int64_t out_of = 0;  // The rows that are not NULL.
};

// What a load asks of its rows, to choose their buckets and packing. The rows are in the proxy's
// spool, or in the private cluster.
class SurveyedRows {
 public:
  virtual ~SurveyedRows() = default;

  virtual int64_t size() const = 0;
  const std::vector<Type>& types() const { return types_; }
  std::vector<Survey> SurveyFor(const Table& table) const;
  // Ascending, and enough to cut that many buckets.
  KeySample SortedKeys(size_t column, std::optional<int> buckets) const;
  // The least and the greatest index key. Nothing if all are NULL, or if they cannot be told.
  virtual std::optional<std::pair<std::string, std::string>> KeyEndsOf(size_t column) const = 0;
  // May be null.
  virtual std::shared_ptr<const Sketch> SketchOf(size_t column) const = 0;
  virtual BucketCensus Census(size_t column, const crypto::BucketIndex& index) const = 0;

 protected:
  static constexpr size_t kDrawnRows = 256;
  static constexpr size_t kLongestKept = 100;       // Of a text that is drawn, in characters.
  static constexpr size_t kLongestWord = 1000;      // The catalog holds each word of a packing.
  static constexpr int64_t kCuttingRows = 500'000;  // The most that buckets are cut from.

  explicit SurveyedRows(std::vector<Type> types) : types_(std::move(types)) {}

  // About kDrawnRows, with only the start of each text.
  virtual const std::vector<Row>& drawn() const = 0;
  virtual int64_t DistinctIn(size_t column) const = 0;
  virtual size_t TextBytesIn(size_t column) const = 0;
  // The distinct texts. Nothing if one is longer than kLongestWord.
  virtual std::optional<std::set<std::string, std::less<>>> WordsIn(size_t column) const = 0;
  // The least and the greatest number, or zeros if all are NULL.
  virtual std::pair<Int128, Int128> EndsOf(size_t column) const = 0;
  virtual KeySample SampleKeys(size_t column, int64_t buckets) const = 0;

 private:
  std::optional<ColumnPacking> FitPacking(size_t column) const;

  std::vector<Type> types_;
};

}  // namespace cleave
