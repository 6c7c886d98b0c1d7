#include "proxy/migrate/ageing.h"

#include <fmt/core.h>

#include <algorithm>
#include <stdexcept>

#include "proxy/load/home_rows.h"
#include "proxy/load/residency_spec.h"
#include "proxy/load/segment_cutter.h"
#include "proxy/load/stored_rows.h"
#include "proxy/load/sum_spec.h"

namespace cleave {
namespace {

// The table with only the recent segments that have rows of age.
Table AgedPart(const Table& table) {
  const RowRouter router(table, table.residency);
  Table aged = table;
  std::erase_if(aged.segments,
                [&](const Segment& segment) { return !router.HasAgedRows(table, segment); });
  return aged;
}

Table WithResidency(Table table, const Residency& residency) {
  table.residency = residency;
  return table;
}

void KeepFirstSegments(Table& aged, int64_t most_rows) {
  size_t count = 0;
  for (int64_t rows = 0; count < aged.segments.size() && rows < most_rows;)
    rows += aged.segments[count++].rows;
  aged.segments.resize(count);
}

// The rows are removed and written again, which puts each where it now belongs.
std::optional<Table> Rerouted(Store& store, const TablePtr& table, Table aged, const Move& move,
                              const Report& report) {
  constexpr int64_t kMostOffloadedRows = 64 * SegmentCutter::kMostRows;
  Cluster* cluster = store.sites().cluster();
  const bool is_offloaded = cluster && cluster->Takes(*table, aged.rows()) &&
                            CanRouteInCluster(store.sites(), *table, table->residency) &&
                            CanSumInCluster(store.sites(), *table, SpecsAsStored(*table));
  KeepFirstSegments(aged, is_offloaded ? kMostOffloadedRows : SegmentCutter::kMostRows);
  RowSet removed(table);
  for (const Segment& segment : aged.segments) removed.AddAll(segment);
  if (!is_offloaded) {
    const RowSource rows = [&](const BatchSink& sink) {
      ReadVerified(store, aged, move.stop,
                   [&](const Vector&, Batch batch) { sink(std::move(batch)); });
    };
    return Edited(store, removed, rows, report, move.stop);
  }
  report("  offloaded to the private cluster");
  ClusterJob job(*cluster, move.stop, [&](const std::string& line) { report("  " + line); });
  const auto from = VerifiedRows(job, store.keyring(), store.engine().inspector().marks(),
                                 std::make_shared<const Table>(std::move(aged)));
  if (!from) throw Damaged(*table);
  return Edited(store, removed, ClusterRows(store, job, TypesOf(table->columns), *from), report,
                move.stop);
}

}  // namespace

std::optional<Move> PlanAgeing(const TablePtr& table, const Residency& residency) {
  if (residency.age_column.empty()) return std::nullopt;
  const Table aged = AgedPart(WithResidency(*table, residency));
  if (aged.segments.empty() && residency == table->residency) return std::nullopt;
  const size_t age = aged.PositionOf(residency.age_column).value_or(0);
  const Type type = aged.columns[age].type;
  const bool is_exact = std::ranges::none_of(aged.segments, [&](const Segment& segment) {
    const auto span = segment.spans.find(age);
    return span != segment.spans.end() &&
           AsInt(DayOf(span->second.second, type)) >= FirstRecentDay(residency);
  });
  return Move{.kind = Move::Kind::kAge,
              .name = table->name,
              .source = table,
              .residency = residency,
              .description = {fmt::format("split {} {} rows whose {} is {} days old or more",
                                          is_exact ? "the" : "at most", aged.rows(),
                                          residency.age_column, residency.days)}};
}

void ApplyAgeing(Store& store, const Move& move, const Report& report) {
  int64_t moved = 0;
  while (true) {
    const auto lock = store.locks().OnTables({move.name}, Locks::Purpose::kWriting, move.stop);
    const TablePtr stored = store.catalog().Current()->Find(move.name);
    if (!stored || !ResidencyDifferences(stored->residency, move.residency).empty())
      throw Error(move.name.ToString() +
                  " was altered or dropped meanwhile. Run the command again.");
    const auto table = std::make_shared<const Table>(WithResidency(*stored, move.residency));
    Table aged = AgedPart(*table);
    if (aged.segments.empty()) {
      if (stored->residency != move.residency) Commit(store, *table);
      break;
    }
    Table after = Rerouted(store, table, std::move(aged), move, report).value_or(*table);
    const int64_t more = after.RowsAt(Home::kNone) - table->RowsAt(Home::kNone);
    if (more == 0) throw std::logic_error("rows of age were routed home again");
    moved += more;
    Commit(store, std::move(after));
  }
  report(fmt::format("{}: split {} rows that have come of age", move.name.ToString(), moved));
}

}  // namespace cleave
