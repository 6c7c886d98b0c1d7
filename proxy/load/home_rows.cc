#include "proxy/load/home_rows.h"

#include <fmt/format.h>

#include <algorithm>

#include "proxy/load/loader.h"
#include "rewriter/emit/cluster_dialect.h"
#include "rewriter/schema/layout.h"

namespace cleave {
namespace {

// The table as it takes new rows of that kind, with no segments. It keeps its layout for them
// unless columns have been added since.
Table HomeView(const Table& table, Home home, const crypto::Keyring& keyring) {
  const std::map<int, Layout> layouts = LayoutsOf(table);
  for (const auto& [id, layout] : layouts) {
    if (layout.home == home && std::ranges::none_of(layout.columns, &ColumnLayout::is_absent))
      return WithLayout(table, layout);
  }
  return WithLayout(table, HomeLayout(table, home, layouts.rbegin()->first + 1, NewGenerationName(),
                                      keyring.newest_key()));
}

}  // namespace

HomeRows::HomeRows(const LoadContext& context, const Table& table, const Residency& residency)
    : context_(context),
      fields_(table.fields()),
      has_residency_(!residency.empty()),
      router_(table, residency),
      spool_(context.scratch, LoadLimits(context.query_memory).spooled) {}

Batch HomeRows::Divert(Batch rows) {
  if (!has_residency_) return rows;
  std::map<Home, std::vector<size_t>> routed;
  for (size_t row = 0; const Home home : router_.Route(rows, RowCount(rows)))
    routed[home].push_back(row++);
  if (routed[Home::kNone].size() == RowCount(rows)) return rows;
  for (const auto& [home, chosen] : routed) {
    if (home != Home::kNone) Keep(home, Pick(rows, chosen));
  }
  return Pick(rows, routed[Home::kNone]);
}

RowSource HomeRows::Diverting(RowSource source) {
  return [this, source = std::move(source)](const BatchSink& sink) {
    source([&](Batch batch) { sink(Divert(std::move(batch))); });
  };
}

const ClusterRows& HomeRows::Divert(const ClusterRows& rows) {
  if (!has_residency_) return rows;
  const Dialect& site = rows.job().dialect();
  const std::string is_resident =
      fmt::format("coalesce({}, TRUE)", ClusterSqlOf(router_.is_resident(), site));
  const std::string has_aged =
      fmt::format("coalesce({}, FALSE)", ClusterSqlOf(router_.has_aged(), site));
  const auto take = [&](Home home, const std::string& condition) {
    offloaded_[home] = std::make_unique<const ClusterRows>(
        context_, rows.job(), rows.types(),
        fmt::format("(SELECT * FROM {} spool WHERE {})", rows.from(), condition));
  };
  take(Home::kNone, fmt::format("NOT {} AND {}", is_resident, has_aged));
  if (!router_.has_aged().columns.empty())
    take(Home::kRecent, fmt::format("NOT {} AND NOT {}", is_resident, has_aged));
  int64_t left = rows.size();
  for (const auto& entry : offloaded_) left -= entry.second->size();
  if (left > 0) take(Home::kResident, is_resident);
  if (left != (left > 0 ? offloaded_.at(Home::kResident)->size() : 0))
    throw Error(
        "The private cluster did not give the same rows each time, so nothing was changed. Check "
        "its staging, and run this again.");
  return *offloaded_.at(Home::kNone);
}

void HomeRows::Keep(Home home, const Batch& rows) { spooled_[home].push_back(spool_.Put(rows)); }

void HomeRows::AddTo(Table& table, const Report& report, const std::stop_token& stop) {
  const auto add = [&](Home home, Load load) {
    if (load.rows() > 0)
      AddSegmentsOf(load.AddedTo(HomeView(table, home, context_.keyring)), table);
  };
  for (const auto& [home, rows] : offloaded_) {
    if (home != Home::kNone) add(home, Load(context_, *rows, report));
  }
  for (const auto& [home, places] : spooled_) {
    const RowSource rows = [&](const BatchSink& sink) {
      for (const Spool::Place place : places) {
        Batch batch = EmptyBatch(fields_);
        spool_.Get(place, batch);
        sink(std::move(batch));
      }
    };
    add(home, Load(context_, TypesOf(fields_), rows, report, stop));
  }
}

bool CanRouteInCluster(const Sites& sites, const Table& table, const Residency& residency) {
  const ClusterDialect dialect(sites.at(Side::kPrivate).dialect());
  const RowRouter router(table, residency);
  return dialect.Supports(*router.is_resident().expr) && dialect.Supports(*router.has_aged().expr);
}

}  // namespace cleave
