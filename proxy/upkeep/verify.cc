#include <fmt/format.h>
#include <spdlog/spdlog.h>

#include "proxy/engine/cluster_reader.h"
#include "proxy/upkeep/upkeep.h"
#include "rewriter/schema/layout.h"

namespace cleave {
namespace {

int VerifyOneLayout(const ReadContext& context, const TablePtr& table, const Report& report) {
  int damaged = 0;
  const auto note = [&](const Inspector::Faults& faults) {
    for (const std::string& fault : faults)
      report(fmt::format("{}: {}", table->name.ToString(), fault));
    ++damaged;
  };
  Cluster* cluster = context.sites.cluster();
  std::optional<ClusterJob> job;
  if (cluster && !table->segments.empty() && cluster->Takes(*table, table->rows()) &&
      !HasOrderedDigests(*table))
    job.emplace(*cluster, std::stop_token(), [](const std::string& line) { spdlog::info(line); });
  Inspector& inspector = context.engine.inspector();
  for (const Side side : table->sides())
    job ? inspector.VerifyInCluster(*job, table, side, note)
        : inspector.VerifyAll(table, side, note);
  return damaged;
}

}  // namespace

int Verify(const ReadContext& context, const TablePtr& table, const Report& report) {
  int damaged = 0;
  for (const TablePtr& view : SplitByLayout(table))
    damaged += VerifyOneLayout(context, view, report);
  if (damaged == 0)
    report(
        fmt::format("{}: {} rows are as they were written", table->name.ToString(), table->rows()));
  return damaged;
}

}  // namespace cleave
