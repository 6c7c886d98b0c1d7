#include "proxy/load/loader.h"

#include <fmt/core.h>
#include <spdlog/spdlog.h>

#include <cmath>
#include <utility>

#include "grammar/error.h"
#include "proxy/load/index_cutter.h"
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
      spooled_(context.scratch, std::move(types), Counted(rows, report_, stop_),
               LoadLimits(context.query_memory)) {}

void Load::WriteSegments(Table& table, const std::vector<Survey>& surveys) {
  const duck::Database database(context_.scratch, std::nullopt);
  database.LimitMemory(context_.query_memory);
  SegmentCutter cutter(context_, table, database, rows(), ChoosePacking(table, surveys),
                       [&](const Segment& segment) {
                         if (on_delivery_) on_delivery_(table, segment);
                       });
  int64_t written = 0;
  auto said_at = std::chrono::steady_clock::now();
  const auto say = [&] {
    said_at = std::chrono::steady_clock::now();
    report_(fmt::format("  wrote {} of {} rows", written, rows()));
  };
  const auto append = [&](const Batch& batch) {
    if (stop_.stop_requested()) throw Cancelled();
    cutter.Append(batch);
    Count(written, batch, say);
    if (std::chrono::steady_clock::now() - said_at > kLongestSilence) say();
  };
  // Rows for the public site are shuffled, as the source is often sorted by a sensitive column.
  if (table.HasFragment(Side::kPublic)) {
    std::vector<size_t> keys = cutter.keys();
    const std::vector<size_t> order = OrderOf(table);
    keys.insert(keys.end(), order.begin(), order.end());
    // Sorting by the exact day would scatter the rows of each key, and slow the joins on that key.
    const bool by_period =
        !table.has_configured_order && order.size() > 1 && !table.columns[order[0]].index &&
        table.columns[order[0]].type.is_datetime() && !table.columns[order[0]].cuts_segments();
    ReadShuffled(spooled_, table, keys, by_period ? std::optional(order[0]) : std::nullopt,
                 context_.scratch, append);
  } else {
    spooled_.Read(AllPositions(table), 1, append);
  }
  Table added = WithLayout(table, CurrentLayout(table));
  added.segments = cutter.Finish();
  for (const Side side : table.sides()) CheckRowCount(context_, added, side);
  table.segments.insert(table.segments.end(), added.segments.begin(), added.segments.end());
}

Table Load::AsNewGeneration(const Table& source, const std::vector<ColumnSpec>& specs) {
  Table table = NewGeneration(source, specs, context_.keyring);
  const std::vector<Survey> surveys = spooled_.SurveyFor(table);
  std::set<size_t> grouped;
  for (size_t i = 0; i < specs.size(); ++i) {
    table.columns[i].statistics = surveys[i].statistics;
    if (!specs[i].group.empty()) grouped.insert(i);
    if (specs[i].index) IndexCutter(context_, spooled_, report_).MakeIndex(table, i, specs[i]);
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

Table Load::AddedTo(Table table, bool has_new_rows) {
  IndexCutter(context_, spooled_, report_).CheckIndexes(table, has_new_rows);
  const std::vector<Survey> surveys = spooled_.SurveyFor(table);
  const int64_t had = table.rows();
  for (size_t i = 0; i < surveys.size(); ++i) {
    Statistics& known = table.columns[i].statistics;
    const int64_t distinct = std::max(known.distinct, surveys[i].statistics.distinct);
    const double share =
        static_cast<double>(rows()) / static_cast<double>(std::max<int64_t>(rows() + had, 1));
    const double bytes = std::lerp(known.bytes, surveys[i].statistics.bytes, share);
    if (rows() > had) known = surveys[i].statistics;
    known.distinct = distinct;
    known.bytes = bytes;
  }
  WriteSegments(table, surveys);
  return table;
}

Table Load::Completing(Table table) {
  IndexCutter(context_, spooled_, report_).CheckIndexes(table, /*has_new_rows=*/false);
  WriteSegments(table, spooled_.SurveyFor(table));
  return table;
}

Table LoadNewTable(const LoadContext& context, const Table& source,
                   const std::vector<ColumnSpec>& specs, const RowSource& rows,
                   const Report& report, const std::stop_token& stop,
                   const SegmentSink& on_delivery) {
  // A table that is stored already can always be written anew, however wide it is.
  if (source.is_plain())
    LoadLimits(context.query_memory).RequireFewEnoughColumns(source.columns.size());
  NewGeneration(source, specs, context.keyring);  // Its checks should not wait for the rows.
  return Load(context, TypesOf(source.columns), rows, report, stop, on_delivery)
      .AsNewGeneration(source, specs);
}

void CheckRowCount(const LoadContext& context, const Table& table, Side side) {
  if (table.segments.empty()) return;
  const FragmentScan scan = WholeFragment(std::make_shared<const Table>(table), side);
  const AggregateCall count{{1, "rows", kBigInt}, FindAggregate("count"), {}, false};
  const PlanPtr plan = MakePlan(Aggregate{{}, {count}}, {MakePlan(scan)});
  int64_t found = 0;
  context.sites.at(side).Query({CheckSubquery(side, plan)}, {},
                               [&](const Batch& batch) { found = batch[0].ints[0]; });
  int64_t written = 0;
  for (const Segment& segment : table.segments) written += segment.rows;
  if (found != written) {
    throw Error(fmt::format(
        "The {} site holds {} rows of {} where {} were written, so nothing was changed. "
        "Check that site and its staging folder.",
        NameOf(side), found, table.name.ToString(), written));
  }
}

void DropFragments(const LoadContext& context, const Table& table) {
  const TablePtr partial = context.catalog.Current()->EntryOf(PartialCopyName(table.name)).table;
  if (partial && partial->generation == table.generation) return;
  for (const Side side : table.sides()) {
    const TableName fragment = FragmentName(table, side);
    try {
      context.sites.at(side).DropFragment(fragment);
      context.catalog.ForgetGarbage({side, fragment});
    } catch (const std::exception& error) {
      spdlog::warn("the unused fragment {} is left for `cleave gc`: {}", fragment.ToString(),
                   error.what());
    }
  }
}

}  // namespace cleave
