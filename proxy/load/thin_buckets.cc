#include "proxy/load/thin_buckets.h"

#include <fmt/format.h>

#include <algorithm>

#include "rewriter/schema/column_indexes.h"

namespace cleave {

ThinBuckets FindThinBuckets(const Table& table, size_t position, const BucketCensus& census) {
  const TableColumn& column = table.columns[position];
  const crypto::Domain& domain = column.index->domain();
  const std::optional<RowsByBucket> stored = StoredBucketRows(table, position);
  const int64_t mean =
      table.rows() / std::clamp<int64_t>(column.statistics.distinct, 1, domain.buckets());
  ThinBuckets thin;
  for (const auto& [id, added] : census.buckets()) {
    if (added.has_null && column.index->keeps_missing_apart()) {
      thin.shows_nulls = true;
      continue;
    }
    const int64_t had = !stored ? mean : stored->contains(id) ? stored->at(id) : 0;
    const bool was_single = had == 0 || std::binary_search(domain.single_valued.begin(),
                                                           domain.single_valued.end(), id);
    thin.single_valued += was_single && added.is_single_valued();
    thin.smallest = std::min(thin.buckets++ == 0 ? INT64_MAX : thin.smallest, had + added.rows);
  }
  return thin;
}

std::optional<std::string> Describe(const ThinBuckets& thin, const TableColumn& column,
                                    int64_t least_rows) {
  const crypto::Domain& domain = column.index->domain();
  const char* noun = domain.kind == crypto::IndexKind::kRange ? "bucket" : "tag";
  std::vector<std::string> faults;
  // An index of one bucket tells no rows apart.
  const bool divides = domain.buckets() > 1 && thin.buckets > 0;
  if (divides && thin.single_valued > 0)
    faults.push_back(fmt::format("{} of the {} {}s of {} {} a single value", thin.single_valued,
                                 domain.buckets(), noun, column.name,
                                 thin.single_valued == 1 ? "holds" : "hold"));
  if (divides && thin.smallest < least_rows)
    faults.push_back(fmt::format("a {} of {} holds only {} {}, where `least_rows` is {}", noun,
                                 column.name, thin.smallest, thin.smallest == 1 ? "row" : "rows",
                                 least_rows));
  if (thin.shows_nulls)
    faults.push_back(fmt::format("the NULLs of {} have a bucket of their own", column.name));
  if (faults.empty()) return std::nullopt;
  return fmt::format("{}. That lets the provider tell values or rows apart.",
                     fmt::join(faults, "; "));
}

std::string_view RemedyForThinBuckets(const TableColumn& column) {
  if (column.configured_buckets > 0)
    return "Without `buckets`, `strict: true` merges such buckets.";
  return column.index->domain().least_rows > 0 ? "`cleave rotate` cuts the buckets anew."
                                               : "`strict: true` merges such buckets.";
}

}  // namespace cleave
