#include "rewriter/advisor/mock_up.h"

#include <fmt/core.h>

#include <algorithm>

#include "crypto/range_cutter.h"
#include "rewriter/schema/index_key.h"

namespace cleave {
namespace {

std::vector<std::string> Cuts(const TableProfile& profile, size_t position,
                              std::optional<int> configured, int64_t least_rows) {
  const Ranks& ranks = profile.ranks[position];
  const auto filled = static_cast<uint64_t>(
      ranks.rows.size() - std::count(ranks.of_row.begin(), ranks.of_row.end(), 0));
  if (!profile.is_whole()) {
    const auto rows = static_cast<uint64_t>(static_cast<double>(filled) * profile.scale());
    configured = static_cast<int>(crypto::RangeCutter::BucketsFor(rows, configured, least_rows));
  }
  crypto::RangeCutter cutter(filled, configured, least_rows);
  for (size_t first = ranks.rows.size() - filled, end = first; first < ranks.rows.size();
       first = end) {
    const size_t row = ranks.rows[first];
    while (end < ranks.rows.size() && ranks.of_row[ranks.rows[end]] == ranks.of_row[row]) ++end;
    cutter.Add(IndexKeyOf(profile.sample[position].Get(row)), end - first);
  }
  return cutter.cuts();
}

}  // namespace

IndexPtr MockIndex(const TableProfile& profile, size_t position, const Choice& choice,
                   const BucketFloor& floor) {
  static const auto kKeyring =
      crypto::Keyring::Parse("cleave-keyring 1 key 1 " + std::string(64, '0'));
  const std::optional<int> configured =
      choice.buckets > 0 ? std::optional(choice.buckets) : std::nullopt;
  crypto::Domain domain{.name = choice.domain.empty()
                                    ? fmt::format("{}/{}", profile.table->name.ToString(), position)
                                    : choice.domain,
                        .kind = choice.index.value_or(crypto::IndexKind::kRange)};
  if (domain.kind == crypto::IndexKind::kHash) {
    domain.bits = HashBitsFor(profile.table->columns[position], configured);
  } else {
    domain.cuts = Cuts(profile, position, configured, floor.least_rows);
  }
  if (floor.Merges(configured)) {
    const crypto::BucketIndex draft(kKeyring, domain);
    BucketCensus census(draft);
    census.Add(profile.sample[position]);
    domain = census.Merged(floor.least_rows, std::max(1.0, profile.scale()));
  }
  return std::make_shared<const crypto::BucketIndex>(kKeyring, std::move(domain));
}

TablePtr MockTable(const TableProfile& profile, const std::vector<Placement>& placements,
                   const std::vector<IndexPtr>& indexes) {
  Table table = *profile.table;
  for (size_t i = 0; i < table.columns.size(); ++i) {
    table.columns[i].placement = placements[i];
    table.columns[i].index = indexes[i];
  }
  ChooseGroups(table, {}, profile.surveys);
  for (Segment& segment : table.segments) segment.packing = ChoosePacking(table, profile.surveys);
  return std::make_shared<const Table>(std::move(table));
}

}  // namespace cleave
