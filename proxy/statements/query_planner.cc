#include "proxy/statements/query_planner.h"

namespace cleave {

QueryPlanner::QueryPlanner(SessionState& session, const Snapshot& snapshot, Settings overlay)
    : session_(session), overlay_(std::move(overlay)), names_(snapshot, session.backend.get()) {}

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

CheckedPlan QueryPlanner::Split(const Query& bound, bool checks_rows) {
  RewriteOptions options = session_.settings.RewriteSettings(overlay_, session_.rewriting);
  options.checks_rows = checks_rows;
  return Rewrite(bound, options).plan;
}

}  // namespace cleave
