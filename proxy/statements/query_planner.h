#pragma once

#include "proxy/backend/name_finder.h"
#include "proxy/statements/session_state.h"

namespace cleave {

// Takes one query along the native route, as the session's user. The caller holds the session's
// mutex.
class QueryPlanner {
 public:
  QueryPlanner(SessionState& session, const Snapshot& snapshot, Settings overlay);

  // `written` is as in BindContext.
  BoundQuery Bind(const ast::Query& query, std::optional<TableName> written = std::nullopt);
  const NamesRead& names() const { return names_.read(); }
  // Why only the private site may answer what was bound. Empty if Cleave may.
  std::string ReasonToFinish();
  // Likewise for a split plan, which may fetch too much.
  std::string ReasonNotToFetch(const CheckedPlan& split) const;

  bool ChecksRows() { return session_.settings.ChecksRows(overlay_); }
  CheckedPlan Split(const Query& bound, bool checks_rows = true);
  // For a load: a plan that is one fetch from the private cluster. Nothing if the cluster cannot
  // run all of it, or if the rows are too few.
  std::optional<CheckedPlan> OffloadWhole(const Query& bound);

 private:
  RewriteOptions Options();

  SessionState& session_;
  const Settings overlay_;
  NameFinder names_;
};

}  // namespace cleave
