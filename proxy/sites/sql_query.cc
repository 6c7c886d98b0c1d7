#include "proxy/sites/sql_query.h"

#include "proxy/sites/row_width.h"
#include "rewriter/algebra/analysis.h"
#include "rewriter/algebra/row_lists.h"
#include "rewriter/cost/cost_model.h"
#include "rewriter/cost/row_mode.h"
#include "rewriter/emit/emitter.h"

namespace cleave {
namespace {

// Hive 3.1 fails on a long collect_list that passes between vectorised stages.
bool ListsRowsOnAnotherRelease(const Plan& plan, const Dialect& dialect) {
  bool found = false;
  WalkExpressions(plan,
                  [&](const Expr& part) { found |= RoundsRowId(part) && !dialect.Supports(part); });
  return found;
}

}  // namespace

SqlQuery SqlQuery::For(const CheckedSubquery& subquery, const Dialect& dialect, bool named) {
  const Plan& plan = subquery.plan();
  return {.sql = EmitSql(plan, dialect, {}, named),
          .types = TypesOf(plan.outputs),
          .needs_row_mode = NeedsRowMode(plan) || ListsRowsOnAnotherRelease(plan, dialect),
          .hashes_joins = subquery.source() != Source::kClientSession && CanHashJoins(plan),
          .has_long_list = HasLongList(plan),
          .width = EstimateRowWidth(plan)};
}

std::map<std::string, std::string> SqlQuery::settings() const {
  std::map<std::string, std::string> settings;
  if (needs_row_mode) settings["hive.vectorized.execution.enabled"] = "false";
  if (needs_row_mode || has_long_list) settings["hive.optimize.index.filter"] = "false";
  if (hashes_joins) settings["hive.auto.convert.join.noconditionaltask.size"] = "100000000000";
  return settings;
}

}  // namespace cleave
