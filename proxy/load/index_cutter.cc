#include "proxy/load/index_cutter.h"

#include <fmt/core.h>

#include <algorithm>

#include "grammar/error.h"
#include "proxy/engine/progress.h"
#include "proxy/load/thin_buckets.h"
#include "rewriter/schema/column_indexes.h"
#include "rewriter/schema/layout.h"

namespace cleave {
namespace {

constexpr size_t kMostRememberedBuckets = 1024;

// Later loads cannot see the values that a bucket already holds.
std::vector<crypto::BucketId> SingleValuedIn(const BucketCensus& census) {
  std::vector<std::pair<int64_t, crypto::BucketId>> by_rows;
  for (const auto& [id, contents] : census.buckets()) {
    if (contents.is_single_valued()) by_rows.emplace_back(contents.rows, id);
  }
  std::sort(by_rows.rbegin(), by_rows.rend());
  by_rows.resize(std::min(by_rows.size(), kMostRememberedBuckets));
  std::vector<crypto::BucketId> ids;
  for (const auto& bucket : by_rows) ids.push_back(bucket.second);
  std::sort(ids.begin(), ids.end());
  return ids;
}

}  // namespace

IndexPtr IndexCutter::IndexOf(crypto::Domain domain) const {
  return std::make_shared<const crypto::BucketIndex>(context_.keyring, std::move(domain));
}

// A domain is cut from the first column that is loaded into it.
void IndexCutter::MakeIndex(Table& table, size_t position, const ColumnSpec& spec) const {
  TableColumn& column = table.columns[position];
  const BucketFloor floor = context_.floors->Of(table.name);
  const auto snapshot = context_.catalog.Current();
  const int next_version = NewestVersion(*snapshot, spec.domain) + 1;
  const IndexPtr shared = FindDomain(*snapshot, table, spec, column.type);
  if (!shared) return Cut(table, position, spec, next_version);
  if (!floor.Merges(spec.buckets)) {
    column.index = shared;
    return Warn(table, position, rows_.Census(position, *shared), /*may_refuse=*/false);
  }
  if (rows_.size() == 0 || SuitsStrict(*shared, position, floor.least_rows)) {
    column.index = shared;
    return;
  }
  // The rows that this load replaces may be the only ones in the domain.
  Snapshot others = *snapshot;
  others.Put({.name = table.name});
  if (!FindDomain(others, table, spec, column.type))
    return Cut(table, position, spec, next_version);
  report_(fmt::format(
      "{}in {}, the buckets of the domain {} are too fine for {} under `strict`. So it gets "
      "buckets "
      "of its own, and the public site cannot join on it. Load the domain's smallest table first, "
      "or give the column `buckets`.",
      kWarning, table.name.ToString(), spec.domain, column.name));
  Cut(table, position, spec, kUnsharedVersion);
}

bool IndexCutter::SuitsStrict(const crypto::BucketIndex& shared, size_t position,
                              int64_t least_rows) const {
  return shared.domain().least_rows >= least_rows &&
         rows_.Census(position, shared).Merged(least_rows).buckets() == shared.domain().buckets();
}

void IndexCutter::Cut(Table& table, size_t position, const ColumnSpec& spec, int version) const {
  TableColumn& column = table.columns[position];
  const BucketFloor floor = context_.floors->Of(table.name);
  const bool merges = floor.Merges(spec.buckets);
  crypto::Domain domain{.name = DomainName(table, spec),
                        .version = version,
                        .key = table.key,
                        .kind = spec.index.value_or(crypto::IndexKind::kRange),
                        .salt = crypto::ToHex(crypto::RandomBytes(8))};
  if (domain.kind == crypto::IndexKind::kHash) {
    domain.bits = HashBitsFor(column, spec.buckets);
    if (merges) domain.bits = std::min(domain.bits, kMostMergedHashBits);
  } else {
    const KeySample sample = rows_.SortedKeys(position, spec.buckets);
    domain.cuts = sample.Cuts(spec.buckets, floor.least_rows);
    if (spec.domain.empty() && !sample.keys.empty())
      domain.ends = {sample.keys.front(), sample.keys.back()};
  }
  const IndexPtr draft = IndexOf(domain);
  const BucketCensus census = rows_.Census(position, *draft);
  if (merges) {
    column.index = IndexOf(census.Merged(floor.least_rows));
    return;
  }
  domain.single_valued = SingleValuedIn(census);
  column.index = IndexOf(std::move(domain));
  Warn(table, position, census, /*may_refuse=*/false);
}

void IndexCutter::Check(const Table& table, size_t position, const IndexPtr& index,
                        bool has_new_rows) const {
  Table alike = WithLayout(table, CurrentLayout(table));
  alike.columns[position].index = index;
  std::ranges::copy_if(
      table.segments, std::back_inserter(alike.segments),
      [&](const Segment& segment) { return IndexIn(table, segment, position) == index; });
  Warn(alike, position, rows_.Census(position, *index), has_new_rows);
}

void IndexCutter::Warn(const Table& table, size_t position, const BucketCensus& census,
                       bool may_refuse) const {
  const TableColumn& column = table.columns[position];
  const BucketFloor floor = context_.floors->Of(table.name);
  const auto fault = Describe(FindThinBuckets(table, position, census), column, floor.least_rows);
  if (!fault) return;
  const std::string name = table.name.ToString();
  const bool awaits_merging = floor.strict && column.configured_buckets == 0 &&
                              column.index->domain().least_rows < floor.least_rows;
  const std::string_view remedy = awaits_merging ? "Run `cleave apply`, which merges the buckets."
                                                 : RemedyForThinBuckets(column);
  if (awaits_merging && may_refuse)
    throw Error(
        fmt::format("In {}, {} `strict` is on, so nothing was changed. {}", name, *fault, remedy));
  report_(fmt::format("{}in {}, {} {}", kWarning, name, *fault, remedy));
}

}  // namespace cleave
