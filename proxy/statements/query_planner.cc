#include "proxy/statements/query_planner.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "proxy/statements/marks/tracer.h"
#include "rewriter/algebra/analysis.h"

namespace cleave {
namespace {

// The table with its columns flagged, if the config lists it under `not_secret`. What was filled
// from a sensitive column stays secret.
TablePtr WithOpenColumns(const TablePtr& table, SessionState& session, const Snapshot& snapshot) {
  const auto lists = [&](const std::vector<TableName>& not_secret) {
    return std::ranges::any_of(
        not_secret, [&](const TableName& pattern) { return TakesTable(pattern, table->name); });
  };
  if (table->HasFragment(Side::kPublic) || !lists(session.config->not_secret) ||
      !std::ranges::all_of(*session.others, lists, &Policy::not_secret))
    return table;
  const Marks secrets = Tracer(session, snapshot).SecretsOf(*table);
  Table open = *table;
  for (TableColumn& column : open.columns)
    column.is_not_secret = secrets.rows.empty() && secrets.Of(column.name).empty();
  return std::make_shared<const Table>(std::move(open));
}

TablePtr WithCopiesFlagged(const TablePtr& table, SessionState& session, const Snapshot& snapshot) {
  const Origins origins = Tracer(session, snapshot).MarksOf(table->name).All();
  if (std::ranges::count(origins, "", &OriginColumn::column) == 0) return table;
  Table flagged = *table;
  flagged.copies_resident_rows = true;
  return std::make_shared<const Table>(std::move(flagged));
}

}  // namespace

QueryPlanner::QueryPlanner(SessionState& session, const Snapshot& snapshot, Settings overlay)
    : session_(session),
      overlay_(std::move(overlay)),
      names_(snapshot, session.backend.get(), [&](const TablePtr& table) {
        return WithCopiesFlagged(WithOpenColumns(table, session, snapshot), session, snapshot);
      }) {}

BoundQuery QueryPlanner::Bind(const ast::Query& query, std::optional<TableName> written) {
  session_.settings.RequireFollowed(overlay_);
  BindContext context = session_.settings.BindSettings(overlay_);
  context.database = session_.database;
  // A site with users of its own may know the client by another name.
  if (!session_.has_engine()) context.user = session_.user;
  context.written = std::move(written);
  return names_.Bind(query, std::move(context));
}

std::string QueryPlanner::ReasonToFinish() {
  for (const TablePtr& table : names().split_tables) {
    if (session_.IsGuarded(table->name))
      return "the private site may have row filters or masks for " + table->name.ToString() +
             " (see finish_on_hive)";
  }
  const bool mixes = !names().views.empty() && names().has_plain_table;
  return mixes && session_.backend->authorization().checks_privileges
             ? "a view may grant what its plain tables do not"
             : "";
}

std::string QueryPlanner::ReasonNotToFetch(const CheckedPlan& split) const {
  Estimator estimator;
  const double bytes = EstimateFetchedBytes(estimator, split.as_planned());
  if (bytes <= session_.config->finishing.most_fetched_bytes) return "";
  return fmt::format("the proxy would fetch about {:.0f} MB, which is over limits.fetched",
                     std::ceil(bytes / 1e6));
}

// What the proxy may not fetch is worth the cluster's while.
RewriteOptions QueryPlanner::Options() {
  RewriteOptions options = session_.settings.RewriteSettings(overlay_, session_.rewriting);
  options.least_offloaded_bytes =
      std::min(options.least_offloaded_bytes, session_.config->finishing.most_fetched_bytes);
  return options;
}

CheckedPlan QueryPlanner::Split(const Query& bound, bool checks_rows) {
  RewriteOptions options = Options();
  options.checks_rows = checks_rows;
  return Rewrite(bound, options).plan;
}

std::optional<CheckedPlan> QueryPlanner::OffloadWhole(const Query& bound) {
  RewriteOptions options = Options();
  if (options.offload == Offload::kNever) return std::nullopt;
  options.offloads_whole = true;
  CheckedPlan plan = Rewrite(bound, options).plan;
  if (!IsOffloaded(*plan)) return std::nullopt;
  if (options.offload == Offload::kAlways) return plan;

  // The planner does not know the sizes of plain tables.
  Estimator estimator;
  double bytes = EstimateFetchedBytes(estimator, plan.as_planned());
  Walk(*plan, [&](const Plan& node) {
    const auto* scan = node.As<Scan>();
    if (!scan || session_.backend->IsTemporary(scan->table->name)) return;
    const auto rows =
        static_cast<double>(session_.backend->plain_tables().EstimateRows(scan->table->name));
    for (const Column& column : node.outputs)
      bytes += rows * BytesOf(column.type, column.statistics);
  });
  return bytes >= options.least_offloaded_bytes ? std::optional(std::move(plan)) : std::nullopt;
}

}  // namespace cleave
