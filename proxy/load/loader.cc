#include "proxy/load/loader.h"

#include <fmt/core.h>
#include <spdlog/spdlog.h>

#include <utility>

#include "grammar/error.h"
#include "proxy/load/cluster_writer.h"
#include "proxy/load/home_rows.h"
#include "proxy/load/index_cutter.h"
#include "proxy/load/index_fitting.h"
#include "proxy/load/segment_cutter.h"
#include "proxy/load/shuffle.h"
#include "proxy/load/source_table.h"
#include "rewriter/egress/egress_check.h"
#include "rewriter/schema/layout.h"

namespace cleave {
namespace {

constexpr std::chrono::seconds kLongestSilence(10);  // Many small segments take long for few rows.

// Adds the batch to `rows`, and reports each time that they pass another million.
void Count(int64_t& rows, const Batch& more, const std::function<void()>& report) {
  const int64_t before = std::exchange(rows, rows + static_cast<int64_t>(RowCount(more)));
  if (before / SegmentCutter::kMostRows < rows / SegmentCutter::kMostRows) report();
}

RowSource Counted(const RowSource& rows, const Report& report, const std::stop_token& stop) {
  return [&](const BatchSink& sink) {
    int64_t read = 0;
    rows([&](Batch batch) {
      if (stop.stop_requested()) throw Cancelled();
      Count(read, batch, [&] { report(fmt::format("  read {} rows", read)); });
      sink(std::move(batch));
    });
  };
}

}  // namespace

Load::Load(const LoadContext& context, std::vector<Type> types, const RowSource& rows,
           Report report, std::stop_token stop, SegmentSink on_delivery)
    : context_(context),
      report_(std::move(report)),
      stop_(std::move(stop)),
      on_delivery_(std::move(on_delivery)),
      spooled_(std::make_unique<SpooledRows>(context.scratch, std::move(types),
                                             Counted(rows, report_, stop_),
                                             LoadLimits(context.query_memory))),
      rows_(*spooled_) {}

Load::Load(const LoadContext& context, const ClusterRows& rows, Report report,
           SegmentSink on_delivery)
    : context_(context),
      report_(std::move(report)),
      on_delivery_(std::move(on_delivery)),
      offloaded_(&rows),
      rows_(rows) {}

std::vector<Segment> Load::WriteSpooled(const Table& table, std::shared_ptr<const Packing> packing,
                                        const std::function<void(const Segment&)>& on_delivery) {
  const duck::Database database(context_.scratch, std::nullopt);
  database.LimitMemory(context_.query_memory);
  SegmentCutter cutter(context_, table, database, rows(), std::move(packing), on_delivery);
  int64_t written = 0;
  auto said_at = std::chrono::steady_clock::now();
  const auto say = [&] {
    said_at = std::chrono::steady_clock::now();
    report_(fmt::format("  wrote {} of {} rows", written, rows()));
  };
  const auto append = [&](Batch batch) {
    if (stop_.stop_requested()) throw Cancelled();
    Count(written, batch, say);
    cutter.Append(std::move(batch));
    if (std::chrono::steady_clock::now() - said_at > kLongestSilence) say();
  };
  // Rows for the public site are shuffled, as the source is often sorted by a sensitive column.
  if (table.HasFragment(Side::kPublic) || !SortOrderOf(table).keys.empty()) {
    ReadShuffled(*spooled_, table, context_.scratch, append);
  } else {
    spooled_->Read(AllPositions(table), 1, append);
  }
  return cutter.Finish();
}

void Load::WriteSegments(Table& table, const std::vector<Survey>& surveys,
                         const std::map<size_t, IndexPtr>& own_indexes) {
  const std::shared_ptr<const Packing> packing = ChoosePacking(table, surveys);
  const auto note = [&](const Segment& segment) {
    if (on_delivery_) on_delivery_(table, segment);
  };
  Table added = WithLayout(table, CurrentLayout(table));
  for (const auto& [position, index] : own_indexes) added.columns[position].index = index;
  added.segments = offloaded_ ? WriteInCluster(context_, *offloaded_, added, packing, report_, note)
                              : WriteSpooled(added, packing, note);
  for (Segment& segment : added.segments) segment.own_indexes = own_indexes;
  for (const Side side : table.sides()) CheckRowCount(context_, added, side);
  table.segments.insert(table.segments.end(), added.segments.begin(), added.segments.end());
}

Table Load::AsNewGeneration(const Table& source, const std::vector<ColumnSpec>& specs,
                            const Residency& residency) {
  Table table = NewGeneration(source, specs, residency, context_.keyring);
  const std::vector<Survey> surveys = rows_.SurveyFor(table);
  std::set<size_t> grouped;
  for (size_t i = 0; i < specs.size(); ++i) {
    table.columns[i].statistics = surveys[i].statistics;
    if (!specs[i].group.empty()) grouped.insert(i);
    if (!specs[i].index) continue;
    table.columns[i].statistics.sketch = rows_.SketchOf(i);
    IndexCutter(context_, rows_, report_).MakeIndex(table, i, specs[i]);
  }
  ChooseGroups(table, grouped, surveys);
  ChooseOrder(table);
  try {
    WriteSegments(table, surveys);
  } catch (...) {
    DropFragments(context_, table);
    throw;
  }
  return table;
}

Table Load::AddedTo(Table table, bool has_new_rows, const Table* earlier) {
  std::vector<Survey> surveys = rows_.SurveyFor(table);
  const int64_t had = table.rows();
  const IndexCutter cutter(context_, rows_, report_);
  std::map<size_t, IndexPtr> own_indexes;
  for (size_t i = 0; i < surveys.size(); ++i) {
    TableColumn& column = table.columns[i];
    if (column.index) surveys[i].statistics.sketch = rows_.SketchOf(i);
    column.statistics = MergedStatistics(column.statistics, had, surveys[i].statistics, rows());
    if (!column.index) continue;
    const IndexPtr index = FitIndex(context_, rows_, table, earlier ? *earlier : table, i);
    cutter.Check(table, i, index, has_new_rows);
    if (index != column.index) own_indexes[i] = index;
  }
  WriteSegments(table, surveys, own_indexes);
  return table;
}

Table Load::Completing(Table table) {
  const IndexCutter cutter(context_, rows_, report_);
  for (size_t i = 0; i < table.columns.size(); ++i) {
    if (const IndexPtr& index = table.columns[i].index)
      cutter.Check(table, i, index, /*has_new_rows=*/false);
  }
  WriteSegments(table, rows_.SurveyFor(table));
  return table;
}

void RequireLoadable(const LoadContext& context, const Table& source,
                     const std::vector<ColumnSpec>& specs) {
  // A table that is stored already can always be written anew, however wide it is.
  if (source.is_plain())
    LoadLimits(context.query_memory).RequireFewEnoughColumns(source.columns.size());
  NewGeneration(source, specs, {}, context.keyring);
}

Table LoadNewTable(const LoadContext& context, const Table& source,
                   const std::vector<ColumnSpec>& specs, const Residency& residency,
                   const RowSource& rows, const Report& report, const std::stop_token& stop,
                   const SegmentSink& on_delivery) {
  RequireLoadable(context, source, specs);
  HomeRows home(context, source, residency);
  Table table =
      Load(context, TypesOf(source.columns), home.Diverting(rows), report, stop, on_delivery)
          .AsNewGeneration(source, specs, residency);
  home.AddTo(table, report, stop);
  return table;
}

void CheckRowCount(const LoadContext& context, const Table& table, Side side) {
  if (table.segments.empty()) return;
  constexpr int64_t kMostFetchedToCount = 10'000;  // A count starts a job, and a fetch does not.
  int64_t written = 0;
  for (const Segment& segment : table.segments) written += segment.rows;
  FragmentScan scan = WholeFragment(std::make_shared<const Table>(table), side);
  Site& site = context.sites.at(side);
  int64_t found = 0;
  if (written <= kMostFetchedToCount && !site.is_in_process()) {
    scan.columns.emplace_back(FragmentColumns(table, side).front(), Column{1, "row", kBigInt});
    site.Query({CheckSubquery(side, MakePlan(scan))}, {},
               [&](const Batch& batch) { found += static_cast<int64_t>(RowCount(batch)); });
  } else {
    const AggregateCall count{{1, "rows", kBigInt}, FindAggregate("count"), {}, false};
    site.Query({CheckSubquery(side, MakePlan(Aggregate{{}, {count}}, {MakePlan(scan)}))}, {},
               [&](const Batch& batch) { found = batch[0].ints[0]; });
  }
  if (found != written) {
    throw Error(fmt::format(
        "The {} site holds {} rows of {} where {} were written, so nothing was changed. "
        "Check that site and its staging folder.",
        NameOf(side), found, table.name.ToString(), written));
  }
}

void DropFragments(const LoadContext& context, const Table& table) {
  const auto snapshot = context.catalog.Current();
  // If this process has lost its lock, another may have finished the move from the partial copy.
  if (context.catalog.MayHaveLostLock(table.name)) return;
  const TablePtr partial = snapshot->EntryOf(PartialCopyName(table.name)).table;
  if (partial && partial->generation == table.generation) return;
  for (const auto& [layout, fragments] : FragmentsOf(table)) {
    for (const SiteObject& fragment : fragments) {
      try {
        context.sites.at(fragment.side).DropFragment(fragment.table);
        context.catalog.ForgetGarbage(fragment);
      } catch (const std::exception& error) {
        spdlog::warn("the unused fragment {} is left for `cleave gc`: {}",
                     fragment.table.ToString(), error.what());
      }
    }
  }
}

}  // namespace cleave
