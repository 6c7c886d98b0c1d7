#pragma once

#include "proxy/load/cluster_rows.h"
#include "proxy/load/row_router.h"
#include "proxy/load/spooled_rows.h"

namespace cleave {

// Takes the rows that stay at home out of a write, before anything else looks at it. So they play
// no part in the statistics, buckets or row ids of the rows that are split.
class HomeRows {
 public:
  // `table` gives only the columns.
  HomeRows(const LoadContext& context, const Table& table, const Residency& residency);

  // Keeps the rows that belong at home, and gives the others.
  Batch Divert(Batch rows);
  RowSource Diverting(RowSource source);
  // The same in the private cluster. Requires CanRouteInCluster. The result lives as long as this
  // and `rows`.
  const ClusterRows& Divert(const ClusterRows& rows);
  const ClusterRows& Divert(const ClusterRows&& rows) = delete;
  // For rows that stay where they are.
  void Keep(Home home, const Batch& rows);

  // Writes the rows to the private site, and adds their segments to the table.
  void AddTo(Table& table, const Report& report, const std::stop_token& stop);

 private:
  const LoadContext context_;
  const std::vector<Field> fields_;
  const bool has_residency_;
  const RowRouter router_;
  Spool spool_;
  std::map<Home, std::vector<Spool::Place>> spooled_;
  std::map<Home, std::unique_ptr<const ClusterRows>> offloaded_;
};

// Whether the private cluster can tell exactly where the table's rows belong.
bool CanRouteInCluster(const Sites& sites, const Table& table, const Residency& residency);

}  // namespace cleave
