#pragma once

#include "proxy/load/contexts.h"
#include "proxy/load/surveyed_rows.h"
#include "proxy/load/table_spec.h"

namespace cleave {

// Chooses the buckets for the rows of one load, and warns of thin ones before any row is sent.
class IndexCutter {
 public:
  IndexCutter(const LoadContext& context, const SurveyedRows& rows, const Report& report)
      : context_(context), rows_(rows), report_(report) {}

  // Gives a column of a new generation its index: that of its domain, or one cut from the rows.
  void MakeIndex(Table& table, size_t position, const ColumnSpec& spec) const;
  // For rows that are added to a table, under that index. Under `strict`, it throws rather than put
  // new rows in thin buckets that were never merged.
  void Check(const Table& table, size_t position, const IndexPtr& index, bool has_new_rows) const;

 private:
  IndexPtr IndexOf(crypto::Domain domain) const;
  bool SuitsStrict(const crypto::BucketIndex& shared, size_t position, int64_t least_rows) const;
  void Cut(Table& table, size_t position, const ColumnSpec& spec, int version) const;
  void Warn(const Table& table, size_t position, const BucketCensus& census, bool may_refuse) const;

  const LoadContext& context_;
  const SurveyedRows& rows_;
  const Report& report_;
};

}  // namespace cleave
