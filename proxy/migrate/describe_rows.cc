#include "proxy/migrate/describe_rows.h"

#include <fmt/core.h>

#include <cmath>

#include "proxy/load/row_router.h"
#include "proxy/load/source_table.h"
#include "proxy/load/stored_rows.h"

namespace cleave {
namespace {

// The batch has the columns of the router's positions.
std::vector<Home> RouteSome(const RowRouter& router, const Table& table, Batch some, size_t count) {
  Batch by_position = EmptyBatch(table.fields());
  for (size_t i = 0; const size_t position : router.positions())
    by_position[position] = std::move(some[i++]);
  return router.Route(by_position, count);
}

struct Crossings {
  int64_t private_leaving = 0;  // Resident rows that no longer are. Recent ones will follow them.
  int64_t recent_leaving = 0;
  int64_t coming_home = 0;
};

Crossings CountCrossings(Store& store, const Move& move) {
  const Table& table = *move.source;
  const RowRouter router(table, move.residency);
  Crossings crossings;
  ReadColumns(store, move.source, router.positions(), move.stop,
              [&](const Vector& ids, Batch batch) {
                for (size_t row = 0;
                     const Home home : RouteSome(router, table, std::move(batch), ids.size())) {
                  const Segment* segment = table.SegmentOfRow(ids.ints[row++]);
                  if (!segment) throw Damaged(table);
                  const Home was = table.HomeOf(*segment);
                  crossings.private_leaving += was == Home::kResident && home != was;
                  crossings.recent_leaving += was == Home::kRecent && home == Home::kNone;
                  crossings.coming_home += was == Home::kNone && home != was;
                }
              });
  return crossings;
}

}  // namespace

std::map<Home, double> EstimateHomes(Store& store, PlainTables& plain_tables, const TablePtr& table,
                                     const Residency& residency, bool is_brief) {
  if (residency.empty()) return {{Home::kNone, 1}};
  const RowRouter router(*table, residency);
  TableSample sample = DrawSample(store, plain_tables, table, router.positions(), is_brief);
  const size_t count = std::max<size_t>(RowCount(sample.rows), router.positions().empty());
  std::map<Home, double> shares;
  for (const Home home : RouteSome(router, *table, std::move(sample.rows), count)) ++shares[home];
  for (auto& entry : shares) entry.second /= static_cast<double>(count);
  return shares;
}

std::vector<std::string> DescribeRowsAtHome(Store& store, const Move& move,
                                            const std::map<Home, double>& shares, int64_t rows) {
  const Residency& residency = move.residency;
  const auto about = [&](Home home) {
    return std::llround((shares.contains(home) ? shares.at(home) : 0) * static_cast<double>(rows));
  };
  std::vector<std::string> lines;
  if (!residency.private_rows.empty())
    lines.push_back(fmt::format("  stay wholly private: about {} rows, where ({}) is true or NULL",
                                about(Home::kResident), residency.private_rows));
  if (!residency.private_rows.empty() && rows > 0 && !shares.contains(Home::kResident))
    lines.emplace_back("  warning: no sampled row meets `private_rows`. Check its constants");
  if (!residency.age_column.empty())
    lines.push_back(fmt::format("  stay at home until {} is {} days old: about {} rows",
                                residency.age_column, residency.days, about(Home::kRecent)));
  if (!move.source->HasFragment(Side::kPublic) || !HasPublicFragment(move.specs) ||
      move.source->residency == residency)
    return lines;
  const Crossings crossings = CountCrossings(store, move);
  lines.push_back(fmt::format("  {} rows would go out, and {} would come home",
                              crossings.private_leaving + crossings.recent_leaving,
                              crossings.coming_home));
  if (crossings.private_leaving > 0)
    lines.push_back(
        fmt::format("  warning: {} of those that go out, now or with age, have been private so far",
                    crossings.private_leaving));
  if (crossings.coming_home > 0)
    lines.emplace_back(
        "  note: the provider has already seen those that come home, and may keep them. It can "
        "also tell which they are");
  return lines;
}

}  // namespace cleave
