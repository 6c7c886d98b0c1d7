#pragma once

#include "proxy/engine/cluster_reader.h"
#include "proxy/load/contexts.h"
#include "proxy/load/partitions.h"
#include "proxy/load/surveyed_rows.h"
#include "rewriter/binder/row_expression.h"

namespace cleave {

// The rows of one load, held in the private staging. Only counts and samples reach the proxy.
// Each row gets its random numbers once, here. So any task that later runs twice gives the same.
class ClusterRows final : public SurveyedRows {
 public:
  // Columns of from() that break the ties of the shuffle.
  static constexpr std::string_view kTies = "tie1, tie2";

  // `source` is a FROM item with carried values of those types, under their ColumnNames.
  ClusterRows(const LoadContext& context, ClusterJob& job, std::vector<Type> types,
              const std::string& source);

  ClusterJob& job() const { return job_; }
  const std::string& from() const { return from_; }
  int64_t size() const override { return size_; }
  size_t bytes() const;  // As BytesIn would count them.
  // A condition on from() that about `wanted` of `out_of` rows pass.
  static std::string Sampling(int64_t wanted, int64_t out_of);

  BucketCensus Census(size_t column, const crypto::BucketIndex& index) const override;
  std::optional<std::pair<std::string, std::string>> KeyEndsOf(size_t column) const override;
  // The cluster has no hash in common with the proxy.
  std::shared_ptr<const Sketch> SketchOf(size_t) const override { return nullptr; }
  // The distinct values of those columns. None if there are no keys.
  Partitions PartitionsBy(const std::vector<size_t>& keys) const;
  // Whether another such source has the same rows. Like Checksum, it finds only accidents.
  bool AreThoseOf(const std::string& source) const;
  // A source of these rows, less one for each equal row of another.
  std::string Without(const std::string& source) const;

 private:
  struct Facts {
    int64_t filled = 0;
    int64_t distinct = 0;
    int64_t bytes = 0;
    int64_t longest = 0;
    std::pair<Int128, Int128> ends;
  };

  void Measure();
  void RequireRowsWithin(size_t most) const;
  void Draw();
  std::string AllColumns() const;
  // As the cluster sends the column's values.
  Type SentType(size_t column) const;

  const std::vector<Row>& drawn() const override { return drawn_; }
  int64_t DistinctIn(size_t column) const override { return facts_[column].distinct; }
  size_t TextBytesIn(size_t column) const override { return facts_[column].bytes; }
  std::optional<std::set<std::string, std::less<>>> WordsIn(size_t column) const override;
  std::pair<Int128, Int128> EndsOf(size_t column) const override { return facts_[column].ends; }
  KeySample SampleKeys(size_t column, int64_t buckets) const override;

  ClusterJob& job_;
  Table shape_;  // Has only the types.
  std::string from_;
  int64_t size_ = 0;
  std::vector<Facts> facts_;
  std::vector<Row> drawn_;
};

// The expression over the columns of a ClusterRows. ClusterDialect must support it.
std::string ClusterSqlOf(const RowExpression& row_expression, const Dialect& site);

}  // namespace cleave
