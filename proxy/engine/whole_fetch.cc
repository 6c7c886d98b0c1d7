#include "proxy/engine/whole_fetch.h"

#include "proxy/engine/engine.h"
#include "rewriter/egress/egress_check.h"

namespace cleave {

PlanPtr FetchWhole(FragmentScan scan, bool decrypts, ColumnFactory& columns) {
  const TablePtr table = scan.table;
  std::vector<SealedCell> cells;
  for (const FragmentColumn& stored : FragmentColumns(*table, scan.side)) {
    const Column column =
        scan.columns.emplace_back(stored, columns.Make(stored.name, stored.type)).second;
    if (!decrypts || stored.role != FragmentColumn::Role::kCell) continue;
    const auto group = static_cast<int>(stored.position);
    const std::vector<size_t> members = table->groups().at(group);
    cells.push_back({table, group, scan.columns[0].second, column});
    for (const size_t position : members)
      cells.back().columns.push_back(
          {position, columns.Make("opened", table->columns[position].type)});
  }
  const Source source = scan.side == Side::kPublic ? Source::kPublic : Source::kPrivate;
  return MakeFetch(source, MakePlan(std::move(scan)), std::move(cells));
}

// The sort runs in the proxy, since it would cost a server a job.
void ReadByRowId(Engine& engine, const PlanPtr& plan, const std::stop_token& stop,
                 const BatchSink& sink) {
  Progress unwatched;
  const auto cursor =
      engine.Run(CheckEgress(MakePlan(Sort{{{plan->outputs[0], false, false}}}, {plan})),
                 {.stop = stop, .progress = unwatched, .checks_rows = false});
  while (auto batch = cursor->Next()) sink(std::move(*batch));
}

void ReadSegments(Engine& engine, const TablePtr& table, Side side,
                  const std::vector<const Segment*>& segments, const std::stop_token& stop,
                  const BatchSink& sink) {
  ColumnFactory columns;
  ReadByRowId(engine, FetchWhole({table, side, {}, segments}, /*decrypts=*/false, columns), stop,
              sink);
}

}  // namespace cleave
