#include <fmt/format.h>

#include <algorithm>
#include <array>

#include "proxy/discovery/clear_check.h"
#include "proxy/load/source_table.h"
#include "proxy/load/thin_buckets.h"
#include "proxy/migrate/describe_rows.h"
#include "proxy/migrate/moves.h"
#include "proxy/migrate/plain_tables.h"
#include "proxy/migrate/table_sample.h"
#include "rewriter/advisor/bucket_figures.h"
#include "rewriter/advisor/mock_up.h"
#include "rewriter/types/size_text.h"

namespace cleave {
namespace {

using Lines = std::vector<std::string>;

constexpr double kTagBytes = 16;
constexpr int64_t kSafeValuesPerTag = 8;

std::string DescribeIndex(const ColumnSpec& spec) {
  if (!spec.index) return spec.name;
  return fmt::format("{} ({} index{})", spec.name, NameOf(*spec.index),
                     spec.domain.empty() ? "" : ", domain " + spec.domain);
}

// `column` has the index that the load would give the i-th column of the profile.
std::optional<std::string> PredictThinBuckets(const TableProfile& profile, size_t i,
                                              const TableColumn& column, int64_t least_rows) {
  const crypto::BucketIndex& index = *column.index;
  const bool is_apart = index.keeps_missing_apart();
  const BucketFigures figures =
      EstimateBuckets(profile, i, index, is_apart ? Nulls::kLeftOut : Nulls::kCounted);
  const std::vector<uint8_t>& nulls = profile.sample[i].nulls;
  const ThinBuckets thin{.buckets = figures.buckets,
                         .single_valued = figures.single_valued,
                         .smallest = figures.smallest,
                         .shows_nulls = is_apart && std::count(nulls.begin(), nulls.end(), 1) > 0};
  if (auto fault = Describe(thin, column, least_rows)) return fault;
  // The load's own key will put the values on other tags.
  const int64_t values = profile.table->columns[i].statistics.distinct;
  const int64_t tags = index.ranges().empty() ? index.domain().buckets() : 0;
  if (tags < 2 || values == 0 || values >= kSafeValuesPerTag * tags) return std::nullopt;
  return fmt::format("{} has only {} values for {} tags, so a tag may hold a single value.",
                     column.name, values, tags);
}

// `sample` has the columns at the `indexed` positions.
void ListThinBuckets(Store& store, const Move& move, const std::vector<size_t>& indexed,
                     TableSample sample, Lines& lines) {
  if (indexed.empty()) return;
  std::vector<Field> fields;
  std::vector<Survey> surveys;
  for (const size_t position : indexed) {
    const TableColumn& column = move.source->columns[position];
    fields.push_back({column.name, column.type});
    surveys.push_back({column.statistics});
  }
  const TableProfile profile(move.name, fields, sample.table_rows, std::move(sample.rows),
                             std::move(surveys), {});
  const BucketFloor floor = store.FloorOf(move.name);
  for (size_t i = 0; i < indexed.size(); ++i) {
    const ColumnSpec& spec = move.specs[indexed[i]];
    TableColumn column{.name = spec.name, .configured_buckets = spec.buckets.value_or(0)};
    if (floor.Merges(spec.buckets)) {
      lines.push_back(fmt::format(
          "  `strict` merges the buckets of {} until each holds {} rows and several values",
          spec.name, floor.least_rows));
      continue;
    }
    column.index = FindDomain(*store.catalog().Current(), {}, spec, fields[i].type);
    if (!column.index)
      column.index =
          MockIndex(profile, i, {spec.placement, spec.index, column.configured_buckets}, floor);
    if (const auto fault = PredictThinBuckets(profile, i, column, floor.least_rows))
      lines.push_back(fmt::format("  {}{}{} {}", kWarning,
                                  profile.is_whole() ? "" : "by a sample, ", *fault,
                                  RemedyForThinBuckets(column)));
  }
}

void ListPlaces(const Move& move, Lines& lines) {
  constexpr std::array kFates = {"stays private", "readable at the public site",
                                 "encrypted at the public site"};
  std::map<Placement, Lines> placed;
  for (const ColumnSpec& spec : move.specs) placed[spec.placement].push_back(DescribeIndex(spec));
  for (const auto& [placement, names] : placed)
    lines.push_back(
        fmt::format("  {}: {}", kFates.at(static_cast<size_t>(placement)), fmt::join(names, ", ")));
}

void ListChanges(const Move& move, Lines& lines) {
  for (const std::string& difference : Differences(*move.source, move.specs, move.residency))
    lines.push_back("  so far, " + difference);
  Lines shown;
  Lines withdrawn;
  for (size_t i = 0; i < move.specs.size(); ++i) {
    const TableColumn& column = move.source->columns[i];
    const ColumnSpec& spec = move.specs[i];
    const bool was_clear = column.placement == Placement::kPublic;
    if (was_clear && spec.placement != Placement::kPublic) withdrawn.push_back(spec.name);
    if (was_clear) continue;
    if (spec.placement == Placement::kPublic) {
      shown.push_back("the values of " + spec.name);
    } else if (spec.index) {
      shown.push_back((column.index ? "new buckets of " : "the buckets of ") + spec.name);
    } else if (spec.placement != column.placement && spec.placement == Placement::kEncrypted) {
      shown.push_back("the sizes of " + spec.name);
    }
  }
  const bool moves_rows = move.source->residency != move.residency;
  lines.push_back(shown.empty() ? fmt::format("  {} becomes visible to the public site",
                                              moves_rows ? "no new column" : "nothing new")
                                : fmt::format("  becomes visible to the public site: {}",
                                              fmt::join(shown, ", ")));
  if (!withdrawn.empty())
    lines.push_back(fmt::format("  note: the provider has seen {}, and may keep that",
                                fmt::join(withdrawn, ", ")));
}

std::string DescribeRows(const TableSample& sample) {
  constexpr std::array kHedges = {"", "about ", "over "};
  return fmt::format("{}{} rows", kHedges.at(static_cast<size_t>(sample.count)), sample.table_rows);
}

std::string DescribeBytes(const Move& move, int64_t rows, double split_share) {
  std::map<Side, double> bytes;
  for (size_t i = 0; i < move.specs.size(); ++i) {
    const TableColumn& column = move.source->columns[i];
    const Placement placement = move.specs[i].placement;
    bytes[placement == Placement::kPrivate ? Side::kPrivate : Side::kPublic] +=
        split_share * (BytesOf(column.type, column.statistics) +
                       (placement == Placement::kEncrypted ? kTagBytes : 0));
    if (!move.residency.empty())
      bytes[Side::kPrivate] += (1 - split_share) * BytesOf(column.type, column.statistics);
  }
  Lines parts;
  for (const auto& [side, of_a_row] : bytes)
    parts.push_back(fmt::format("{} to the {} site", SizeText(of_a_row * static_cast<double>(rows)),
                                NameOf(side)));
  return fmt::format("  writes about {}, before compression", fmt::join(parts, " and "));
}

}  // namespace

void DescribeMove(Store& store, PlainTables& plain_tables, Move& move, bool is_brief) {
  std::vector<size_t> indexed = AllPositions(*move.source);
  std::erase_if(indexed, [&](size_t i) { return !move.specs[i].index; });
  // Sampling a stored table takes a job, however small it is.
  const bool samples_indexed = !is_brief || move.source->is_plain();
  ClearCheck check(*move.source, move.specs);
  check.SkipPublished();
  // With `offload`, the rows of the sample would be most of what reaches the proxy.
  const bool sifts_at_site = store.sites().cluster() && move.source->is_plain() && !is_brief;
  std::vector<size_t> unnamed;
  std::vector<size_t> sifted;
  for (const size_t position : check.positions()) {
    const bool has_text = StoredType(move.source->columns[position].type) != kBinary;
    (sifts_at_site && has_text ? sifted : unnamed).push_back(position);
  }
  std::vector<size_t> positions = unnamed;
  if (samples_indexed) positions.insert(positions.end(), indexed.begin(), indexed.end());
  TableSample sample = DrawSample(store, plain_tables, move.source, positions, is_brief);
  for (size_t i = 0; i < unnamed.size(); ++i) check.AddValues(unnamed[i], sample.rows[i]);
  sample.rows.erase(sample.rows.begin(), sample.rows.begin() + std::ssize(unnamed));
  const auto distinct =
      DrawDistinctValues(store, plain_tables, *move.source, sample.table_rows, sifted);
  for (size_t i = 0; i < sifted.size(); ++i) check.AddValues(sifted[i], distinct[i]);
  move.personal = check.Findings();
  const bool was_split = move.source->HasFragment(Side::kPublic);
  const bool comes_home =
      move.kind == Move::Kind::kJoin || (was_split && !HasPublicFragment(move.specs));
  Lines& lines = move.description;
  lines = {fmt::format(fmt::runtime(comes_home  ? "join {} back at the private site"
                                    : was_split ? "split {} anew"
                                                : "split {}"),
                       DescribeRows(sample))};
  if (!comes_home) ListPlaces(move, lines);
  std::map<Home, double> shares =
      EstimateHomes(store, plain_tables, move.source, move.residency, is_brief);
  std::ranges::move(DescribeRowsAtHome(store, move, shares, sample.table_rows),
                    std::back_inserter(lines));
  if (samples_indexed && sample.count == TableSample::Count::kCounted) {
    ListThinBuckets(store, move, indexed, sample, lines);
  } else if (!indexed.empty()) {
    lines.push_back(
        fmt::format("  note: `cleave plan {}` also looks for thin buckets", move.name.ToString()));
  }
  if (was_split && !comes_home) ListChanges(move, lines);
  if (move.kind == Move::Kind::kSplit && !PartitionKeys(*move.source).empty())
    lines.emplace_back(
        "  note: the metastore will no longer list its partitions. Schedulers must ask Cleave");
  if (sample.count != TableSample::Count::kLowerBound)
    lines.push_back(DescribeBytes(move, sample.table_rows, shares[Home::kNone]));
}

}  // namespace cleave
