// A distribution sort, as in shuffle.cc. The proxy chooses ranges of the sort keys from a sample,
// and gives each a run of row ids. One task numbers the rows of a range.

#include "proxy/load/cluster_writer.h"

#include <fmt/format.h>

#include <algorithm>
#include <bit>

#include "grammar/error.h"
#include "proxy/load/announcements.h"
#include "proxy/load/fragment_writer.h"
#include "proxy/load/load_limits.h"
#include "proxy/load/segment_cutter.h"
#include "proxy/load/shuffle.h"
#include "rewriter/schema/layout.h"

namespace cleave {
namespace {

constexpr int64_t kMostClusterRanges = 4096;  // Besides one for each partition.
constexpr int64_t kSampledKeysPerRange = 100;
// Segments are delivered in waves, so that a move can resume. Each wave scans all of the rows.
constexpr int64_t kMostWaves = 8;
constexpr int64_t kLeastWaveRows = 8'000'000;

class ClusterWriter {
 public:
  ClusterWriter(const LoadContext& context, const ClusterRows& rows, const Table& table)
      : context_(context),
        rows_(rows),
        job_(rows.job()),
        table_(WithLayout(table, CurrentLayout(table))),
        partition_keys_(SegmentKeysOf(table)),
        order_(SortOrderOf(table)),
        periods_(PeriodsOf(rows, order_)) {}

  std::vector<Segment> Write(const std::shared_ptr<const Packing>& packing, const Report& report,
                             const std::function<void(const Segment&)>& on_delivery) {
    for (const Side side : table_.sides()) OpenFragment(context_, table_, side);
    if (rows_.size() == 0) return {};
    ChooseBounds();
    CutSegments(packing);

    std::vector<Segment>& segments = table_.segments;
    const int64_t most_rows = std::max(kLeastWaveRows, rows_.size() / kMostWaves);
    const size_t most_segments = std::max(kMostPartitionsAtOnce, segments.size() / kMostWaves);
    for (size_t first = 0, end = 0; first < segments.size(); first = end) {
      const auto is_full = [&] {
        return (end - first >= most_segments ||
                segments[end].first_row - segments[first].first_row >= most_rows) &&
               std::ranges::binary_search(first_rows_, segments[end].first_row);
      };
      while (end < segments.size() && !is_full()) ++end;
      const std::span wave = std::span(segments).subspan(first, end - first);
      WriteWave(wave);
      for (const Segment& segment : wave) on_delivery(segment);
      report(fmt::format("  wrote {} of {} rows", wave.back().end_row() - segments[0].first_row,
                         rows_.size()));
    }
    return std::move(segments);
  }

 private:
  // The most that the proxy would put in one, for rows of the mean size.
  int64_t SegmentRows() const {
    const LoadLimits limits(context_.query_memory);
    const size_t row = rows_.bytes() / rows_.size();
    const bool are_wide = row * SegmentFile::kVectorRows > limits.row_group;
    const size_t fitting = std::bit_ceil((are_wide ? limits.row_group : limits.segment) / row + 1);
    return std::min(SegmentCutter::kMostRows, static_cast<int64_t>(fitting));
  }

  // `labels` has what cleave_range gives for each range.
  Ticket OrderingTicket(const std::vector<int64_t>& labels) const {
    Ticket ticket(table_);
    std::vector<std::string> ways;
    for (const size_t key : order_.keys) {
      const TableColumn& column = table_.columns[key];
      if (column.index) ticket.AllowIndex(key, *column.index);
      ways.emplace_back(column.index             ? "bucket"
                        : key == order_.coarse   ? "period"
                        : column.cuts_segments() ? "whole"
                                                 : "start");
    }
    ticket.SetNumbers("order", {order_.keys.begin(), order_.keys.end()});
    ticket.SetWords("order.ways", ways);
    ticket.SetStrings("order.periods", periods_);
    ticket.SetWords("ranges.bounds", {bounds_.begin(), bounds_.end()});
    ticket.SetNumbers("ranges.labels", labels);
    return ticket;
  }

  static std::string KeyCall(const std::string& ticket, const std::vector<size_t>& keys,
                             bool with_ties) {
    std::string call = "cleave_order(" + ticket;
    for (const size_t key : keys) call += ", " + ColumnName(key);
    return fmt::format("{}{}{})", call, with_ties ? ", " : "", with_ties ? ClusterRows::kTies : "");
  }

  // The rows with their sort keys, and their ranges' labels.
  std::string Ranged(const std::string& ticket) const {
    return fmt::format(
        "(SELECT cleave_range({}, sort_key) AS label, keyed.* FROM (SELECT {} AS sort_key, spool.* "
        "FROM {} spool) keyed)",
        ticket, KeyCall(ticket, order_.keys, /*with_ties=*/true), rows_.from());
  }

  // A partition starts a range. Other ranges are a little smaller than a segment, so that few spill
  // over into a second one.
  void ChooseBounds() {
    constexpr std::string_view kWork = "choosing the segments";
    const int64_t range_rows =
        std::max({int64_t{1}, SegmentRows() / 5 * 4, rows_.size() / kMostClusterRanges});
    const bool has_many = rows_.size() > SegmentRows();
    if (partition_keys_.empty() && !has_many) return;
    const std::string ticket = job_.Issue(OrderingTicket({}));
    const auto ask = [&](const std::string& item, const std::string& condition) {
      std::vector<std::string> keys;
      for (const Row& row :
           job_.Rows(kWork, fmt::format("SELECT {} FROM {} spool{}", item, rows_.from(), condition),
                     {kString}))
        keys.push_back(AsBytes(row[0]));
      std::ranges::sort(keys);
      return keys;
    };
    std::vector<std::string> partitions;
    if (!partition_keys_.empty())
      partitions = ask("DISTINCT " + KeyCall(ticket, partition_keys_, /*with_ties=*/false), "");
    bounds_.insert(partitions.begin(), partitions.end());
    if (!has_many) return;

    const int64_t per_range = std::min(kSampledKeysPerRange, range_rows);
    const auto sample = ask(KeyCall(ticket, order_.keys, /*with_ties=*/true),
                            " WHERE " + ClusterRows::Sampling(per_range, range_rows));
    auto next_partition = partitions.begin();
    int64_t in_range = 0;
    for (const std::string& key : sample) {
      for (; next_partition != partitions.end() && *next_partition <= key; ++next_partition)
        in_range = 0;
      if (in_range++ < per_range) continue;
      bounds_.insert(key);
      in_range = 1;
    }
  }

  void CutSegments(const std::shared_ptr<const Packing>& packing) {
    // Each range's label, its number of rows and its partition.
    std::vector<Row> ranges{{int64_t{0}, rows_.size()}};
    if (!bounds_.empty()) {
      std::vector<int64_t> numbers;
      while (numbers.size() <= bounds_.size()) numbers.push_back(std::ssize(numbers));
      std::string items = "label, count(*)";
      std::vector<Type> types{kBigInt, kBigInt};
      for (const size_t key : partition_keys_) {
        const Type type = table_.columns[key].type;
        items += fmt::format(", min({})", ColumnName(key));
        types.push_back(type.is_text() ? kString : type);
      }
      ranges = job_.Rows("choosing the segments",
                         fmt::format("SELECT {} FROM {} ranged GROUP BY label", items,
                                     Ranged(job_.Issue(OrderingTicket(numbers)))),
                         types);
      std::ranges::sort(ranges, {}, [](const Row& range) { return AsInt(range[0]); });
    }

    const uint64_t packing_id = packing ? crypto::RandomWord() : 0;
    int64_t next_row = context_.catalog.ReserveRowIdsOf(table_, rows_.size());
    const int64_t end_row = next_row + rows_.size();
    for (const Row& range : ranges) {
      first_rows_.resize(AsInt(range[0]) + 1, next_row);
      for (int64_t left = AsInt(range[1]); left > 0;) {
        const int64_t rows = std::min(left, SegmentRows());
        table_.segments.push_back({crypto::RandomWord(),
                                   next_row,
                                   rows,
                                   {range.begin() + 2, range.end()},
                                   {},
                                   packing,
                                   packing_id});
        next_row += rows;
        left -= rows;
      }
    }
    first_rows_.resize(bounds_.size() + 1, next_row);
    if (next_row != end_row) throw Miscounted();
  }

  Error Miscounted() const {
    return Error(
        fmt::format("The private cluster did not give the same rows of {} each time, so "
                    "nothing was changed. Check its staging, and run this again.",
                    table_.name.ToString()));
  }

  // A FROM item with the wave's rows, as those fragments store them, and kSegmentColumn. The
  // `spanned` columns come along as they are.
  std::string Sealed(std::span<const Segment> wave, const std::vector<Side>& sides,
                     const std::vector<size_t>& spanned = {}) const {
    std::string items =
        fmt::format("cleave_segment_of({}, cleave_row) AS {}, cleave_row", ticket_, kSegmentColumn);
    for (const size_t position : spanned)
      items += fmt::format(", {} AS cleave_span{}", ColumnName(position), position);
    const auto groups = table_.groups();
    for (const Side side : sides) {
      for (const FragmentColumn& stored : FragmentColumns(table_, side)) {
        using Role = FragmentColumn::Role;
        if (stored.role == Role::kRowId) continue;
        std::string sql = ColumnName(stored.position);
        if (stored.role == Role::kBucket)
          sql = fmt::format("cleave_bucket({}, {}, {})", ticket_, stored.position, sql);
        if (stored.role == Role::kSum)
          sql = fmt::format(
              "cleave_limb({}, {}, {}, cleave_row, {})", ticket_, stored.position, stored.limb,
              ClusterSqlOf(BindStoredSum(table_.sums()[stored.position], table_), job_.dialect()));
        if (stored.role == Role::kCell) {
          sql = fmt::format("cleave_seal({}, {}, cleave_row", ticket_, stored.position);
          for (const size_t member : groups.at(static_cast<int>(stored.position)))
            sql += ", " + ColumnName(member);
          sql += ")";
        }
        items += fmt::format(", {} AS {}", sql, job_.dialect().Name(stored.name));
      }
    }
    return fmt::format(
        "(SELECT {} FROM (SELECT label + row_number() OVER (PARTITION BY label ORDER BY sort_key) "
        "- "
        "1 AS cleave_row, ranged.* FROM {} ranged WHERE label >= {}L AND label < {}L) numbered)",
        items, Ranged(ticket_), wave.front().first_row, wave.back().end_row());
  }

  // From the rows as they are meant to be, and never from what a site gives back.
  void AddDigests(std::span<Segment> wave) {
    const std::vector<Side> sides = table_.sides();
    std::string items(kSegmentColumn);
    std::vector<Type> types{kString};
    for (const Side side : sides) {
      std::map<size_t, std::string> columns;
      for (const FragmentColumn& stored : FragmentColumns(table_, side))
        columns.emplace(columns.size(), job_.dialect().Name(stored.name));
      items += ", " + DigestCall(ticket_, side, DigestExtra::kBuckets, columns);
      types.push_back(kBinary);
    }
    const std::vector<size_t> spanned = SpannedColumns(table_);
    for (const size_t position : spanned) {
      items += fmt::format(", min(cleave_span{0}), max(cleave_span{0})", position);
      types.insert(types.end(), 2, table_.columns[position].type);
    }

    std::map<Value, Row> found;
    for (const Row& row : job_.Rows("adding up digests",
                                    fmt::format("SELECT {} FROM {} sealed GROUP BY {}", items,
                                                Sealed(wave, sides, spanned), kSegmentColumn),
                                    types))
      found[row[0]] = row;
    if (found.size() != wave.size()) throw Miscounted();
    for (Segment& segment : wave) {
      if (!found.contains(segment.name())) throw Miscounted();
      auto next = found.at(segment.name()).begin() + 1;
      for (const Side side : sides) {
        const ClusterDigest digest = ClusterDigest::Parse(AsBytes(*next++));
        if (digest.rows != segment.rows) throw Miscounted();
        segment.digests[side] = std::make_shared<const FragmentDigest>(digest.Whole(table_, side));
      }
      for (const size_t position : spanned) {
        if (!IsNull(next[0])) segment.spans[position] = {next[0], next[1]};
        next += 2;
      }
    }
  }

  void WriteWave(std::span<Segment> wave) {
    Ticket ticket = OrderingTicket(first_rows_);
    ticket.AllowAll(context_.keyring);
    ticket_ = job_.Issue(std::move(ticket));
    AddDigests(wave);
    for (const Side side : table_.sides()) {
      ClusterJob::Delivery delivery{side, FragmentName(table_, side), FragmentFields(table_, side),
                                    Sealed(wave, {side})};
      Announcements announcements(context_.catalog, table_.name);
      for (const Segment& segment : wave) {
        delivery.segments.push_back(segment.name());
        announcements.Add({side, delivery.fragment, segment.name()});
      }
      delivery.outbox = {std::string(kPrivateDatabase), "cleave_outbox_" + wave.front().name()};
      context_.catalog.Announce({.table = delivery.outbox}, table_.name);
      const std::map<std::string, int64_t> sizes = job_.Deliver(delivery);
      context_.catalog.ForgetGarbage({.table = delivery.outbox});
      for (Segment& segment : wave) {
        if (sizes.contains(segment.name())) segment.bytes[side] = sizes.at(segment.name());
      }
    }
  }

  const LoadContext& context_;
  const ClusterRows& rows_;
  ClusterJob& job_;
  Table table_;  // With only the new segments.
  const std::vector<size_t> partition_keys_;
  const SortOrder order_;
  const std::vector<std::string> periods_;
  std::set<std::string> bounds_;     // The least sort key of each range but the first.
  std::vector<int64_t> first_rows_;  // Of each range.
  std::string ticket_;               // Of the current wave.
};

}  // namespace

std::vector<Segment> WriteInCluster(const LoadContext& context, const ClusterRows& rows,
                                    const Table& table,
                                    const std::shared_ptr<const Packing>& packing,
                                    const Report& report,
                                    const std::function<void(const Segment&)>& on_delivery) {
  return ClusterWriter(context, rows, table).Write(packing, report, on_delivery);
}

}  // namespace cleave
