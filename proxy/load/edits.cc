#include "proxy/load/edits.h"

#include <fmt/core.h>

#include <algorithm>

#include "proxy/load/home_rows.h"
#include "proxy/load/segment_cutter.h"
#include "proxy/load/source_table.h"
#include "proxy/load/stored_rows.h"
#include "rewriter/schema/layout.h"

namespace cleave {
namespace {

constexpr int64_t kSmallRows = SegmentCutter::kMostRows / 4;

// Small segments are merged if they agree in their kind of home or else their generation, in their
// partition, and in the period of recent rows.
using MergeKey = std::tuple<Home, std::string, Row, Value>;

MergeKey MergeKeyOf(const Table& table, const Segment& segment) {
  const Home home = table.HomeOf(segment);
  if (home == Home::kNone)
    return {home,
            segment.layout ? segment.layout->generation : table.generation,
            segment.partition,
            {}};
  const std::optional<size_t> age = table.PositionOf(table.residency.age_column);
  const bool has_day = home == Home::kRecent && age && segment.spans.contains(*age);
  return {home, "", segment.partition,
          has_day ? PeriodOf(segment.spans.at(*age).first, table.columns[*age].type,
                             FirstRecentDay(table.residency))
                  : Value()};
}

class Editor {
 public:
  // `offloaded` has the added rows, unless it is null.
  Editor(Store& store, const RowSet& removed, const ClusterRows* offloaded, const Report& report,
         const std::stop_token& stop, const MayStartAnew& may_start_anew)
      : store_(store),
        offloaded_(offloaded),
        removed_(removed),
        report_(report),
        stop_(stop),
        may_start_anew_(may_start_anew),
        before_(*removed.table()),
        keys_(PartitionKeys(before_)),
        home_(store, before_, before_.residency) {}

  std::optional<Table> Run(const RowSource& added) {
    const std::vector<TablePtr> views = SplitByGeneration(removed_.table());
    Table after = Rewritten(*views.front(), added, /*is_current=*/true);
    for (const TablePtr& view : std::span(views).subspan(1)) {
      if (view->home == Home::kNone) {
        AddSegmentsOf(Rewritten(*view, nullptr, /*is_current=*/false), after);
        continue;
      }
      ReadSurvivors(*view, [&](const Batch& batch) { home_.Keep(view->home, batch); });
      AddSegmentsOf(WithoutReplaced(*view), after);
    }
    home_.AddTo(after, report_, stop_);
    if (offloaded_) ReadBack(after);
    after.empty_partitions = EmptyPartitions(after);
    if (stop_.stop_requested()) throw Cancelled();
    const bool has_changed = has_new_rows_ || after.empty_partitions != before_.empty_partitions ||
                             std::ranges::any_of(before_.segments, [&](const Segment& segment) {
                               return removed_.Touches(segment);
                             });
    return has_changed ? std::optional(std::move(after)) : std::nullopt;
  }

 private:
  // The view has one generation.
  Table Rewritten(const Table& view, const RowSource& added, bool is_current) {
    const RowSource rows = [&](const BatchSink& sink) {
      const BatchSink noting = [&](Batch batch) {
        if (!HasClearPartitions(view)) AddPartitionsOf(batch, keys_, filled_);
        sink(std::move(batch));
      };
      if (added)
        added([&](Batch batch) {
          has_new_rows_ |= RowCount(batch) > 0;
          batch = home_.Divert(std::move(batch));
          has_new_split_rows_ |= RowCount(batch) > 0;
          noting(std::move(batch));
        });
      ReadSurvivors(view, noting);
    };
    const bool is_offloaded = is_current && offloaded_;
    Load load = is_offloaded ? Load(store_, home_.Divert(*offloaded_), report_)
                             : Load(store_, TypesOf(before_.columns), rows, report_, stop_);
    has_new_rows_ |= is_offloaded && offloaded_->size() > 0;
    has_new_split_rows_ |= is_offloaded && load.rows() > 0;
    Table after = WithoutReplaced(view);
    if (load.rows() == 0) return after;
    // If no segment of the generation is left, its indexes can be cut anew, to fit the rows.
    if (is_current && after.segments.empty() && (!may_start_anew_ || may_start_anew_()))
      return load.AsNewGeneration(before_, SpecsAsStored(before_), before_.residency);
    return load.AddedTo(std::move(after), is_current && has_new_split_rows_, &view);
  }

  Table WithoutReplaced(const Table& view) {
    Table after = WithLayout(view, CurrentLayout(view));
    for (const Segment& segment : view.segments) {
      if (!removed_.Touches(segment)) {
        after.segments.push_back(segment);
      } else if (removed_.Spares(segment)) {
        after.segments.push_back(removed_.WithRowsDeleted(segment));
      } else if (!keys_.empty() && HasClearPartitions(view)) {
        emptied_.insert(segment.partition);
      }
    }
    return after;
  }

  // The cluster wrote the files in one statement, and added up their digests in another.
  void ReadBack(const Table& after) const {
    Table added = after;
    std::erase_if(added.segments, [&](const Segment& segment) { return before_.Has(segment); });
    for (const TablePtr& view : SplitByLayout(std::make_shared<const Table>(std::move(added)))) {
      for (const Side side : view->sides()) {
        if (view->segments.empty() ||
            UnsoundSegments(offloaded_->job(), store_.keyring(), view, side).empty())
          continue;
        throw Error(
            fmt::format("The {} site does not give back the rows that the private cluster wrote "
                        "for {}, so nothing was changed. Run `cleave doctor`.",
                        NameOf(side), after.name.ToString()));
      }
    }
  }

  // The rows that stay, of the view's segments that are replaced. A segment that loses all of its
  // rows is read too if they were chosen one by one, as the site may have lied about their values.
  void ReadSurvivors(const Table& view, const BatchSink& sink) {
    Table touched = WithLayout(view, CurrentLayout(view));
    std::ranges::copy_if(view.segments, std::back_inserter(touched.segments),
                         [&](const Segment& segment) {
                           return removed_.Touches(segment) && !removed_.HasUnread(segment) &&
                                  !removed_.Spares(segment);
                         });
    ReadVerified(store_, touched, stop_, [&](const Vector& ids, Batch batch) {
      if (!HasClearPartitions(view)) AddPartitionsOf(batch, keys_, emptied_);
      batch = removed_.DropFrom(ids, std::move(batch));
      if (RowCount(batch) > 0) sink(std::move(batch));
    });
  }

  std::vector<Row> EmptyPartitions(const Table& after) {
    emptied_.insert(removed_.kept().begin(), removed_.kept().end());
    emptied_.insert(before_.empty_partitions.begin(), before_.empty_partitions.end());
    for (const Row& partition : filled_) emptied_.erase(partition);
    for (const Segment& segment : after.segments) {
      if (segment.partition.size() == keys_.size()) emptied_.erase(segment.partition);
    }
    return {emptied_.begin(), emptied_.end()};
  }

  Store& store_;
  const ClusterRows* offloaded_;
  const RowSet& removed_;
  const Report& report_;
  const std::stop_token& stop_;
  const MayStartAnew& may_start_anew_;
  const Table& before_;
  const std::vector<size_t> keys_;
  HomeRows home_;
  bool has_new_rows_ = false;
  bool has_new_split_rows_ = false;
  Partitions emptied_;  // Those that may have lost their last row.
  Partitions filled_;   // Those that rows were written to, where the segments do not tell.
};

}  // namespace

std::optional<Table> Edited(Store& store, const RowSet& removed, const RowSource& added,
                            const Report& report, const std::stop_token& stop,
                            const MayStartAnew& may_start_anew) {
  return Editor(store, removed, nullptr, report, stop, may_start_anew).Run(added);
}

std::optional<Table> Edited(Store& store, const RowSet& removed, const ClusterRows& added,
                            const Report& report, const std::stop_token& stop,
                            const MayStartAnew& may_start_anew) {
  return Editor(store, removed, &added, report, stop, may_start_anew).Run(nullptr);
}

MayStartAnew IfAlone(Store& store, Locks::Guard& lock, const Table& table) {
  return [&store, &lock, read = table.revision] {
    return lock.TryUpgrading() &&
           store.catalog().Current()->HeadOf(read.name).version == read.version;
  };
}

void EditRows(Store& store, const RowSet& removed, const RowSource& added, const Report& report,
              const std::stop_token& stop) {
  if (auto after = Edited(store, removed, added, report, stop)) Commit(store, std::move(*after));
}

void MergeSegments(Store& store, const TablePtr& table, const ast::Partition& only,
                   const Report& report, const std::stop_token& stop) {
  const LoadLimits limits(store.query_memory());
  const PartitionSpec wanted(*table, only);
  const size_t keys = PartitionKeys(*table).size();
  RowSet rewritten(table);
  size_t merged = 0;
  int64_t deleted = 0;
  bool lacks_columns = false;
  std::map<MergeKey, std::vector<const Segment*>> small;
  for (const Segment& segment : table->segments) {
    if (segment.partition.size() == keys && !wanted.Matches(segment.partition)) continue;
    if (segment.deleted) rewritten.Touch(segment);
    deleted += segment.rows - segment.live_rows();
    if (table->HomeOf(segment) != Home::kNone &&
        std::ranges::any_of(segment.layout->columns, &ColumnLayout::is_absent)) {
      rewritten.Touch(segment);
      lacks_columns = true;
    }
    if (segment.rows < kSmallRows && limits.IsSmall(*table, segment))
      small[MergeKeyOf(*table, segment)].push_back(&segment);
  }
  for (const auto& [partition, segments] : small) {
    if (segments.size() < 2) continue;
    for (const Segment* segment : segments) rewritten.Touch(*segment);
    merged += segments.size();
  }
  if (merged == 0 && deleted == 0 && !lacks_columns) return;
  EditRows(store, rewritten, nullptr, report, stop);
  const std::string name = table->name.ToString();
  if (merged > 0) report(fmt::format("{}: merged {} small segments", name, merged));
  if (deleted > 0) report(fmt::format("{}: left out {} deleted rows", name, deleted));
}

}  // namespace cleave
