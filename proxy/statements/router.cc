#include "proxy/statements/router.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "proxy/load/source_table.h"
#include "proxy/statements/explanations.h"
#include "proxy/statements/query_planner.h"
#include "proxy/statements/set_command.h"
#include "rewriter/types/allowance.h"
#include "rewriter/types/allowance_scope.h"

namespace cleave {
namespace {

// The client's own timeout covers planning too.
Allowance WithinTimeout(const Statement& statement, SessionState& session) {
  Allowance allowance = Allowance::Current();
  const auto timeout = session.settings.Timeout(statement.timeout_seconds, statement.overlay);
  const auto end = std::chrono::steady_clock::now() + timeout;
  if (timeout.count() > 0) allowance.deadline = std::min(end, allowance.deadline.value_or(end));
  return allowance;
}

// Why a query does not run natively.
struct Fallback {
  std::string reason;  // Empty if it reads no split table.
  ast::QueryPtr parsed;
  bool reads_split_table;
};

// One attempt to plan a query for the native route.
class NativeAttempt {
 public:
  NativeAttempt(const Statement& statement, SessionState& session)
      : statement_(statement),
        session_(session),
        scope_(WithinTimeout(statement, session)),
        planner_(session, *statement.snapshot, statement.overlay) {}

  // For when there is no other route.
  decision::Native OrThrow() { return Split(Bind()); }

  // A query that is at fault falls back too, as the site's own error is the right one.
  std::variant<decision::Native, Fallback> OrFallBack() {
    BoundQuery bound;
    try {
      bound = Bind();
    } catch (const Error& error) {
      CheckInterrupt();
      return FallBack(error.what());
    }
    if (planner_.names().split_tables.empty()) return FallBack("");
    if (std::string reason = planner_.ReasonToFinish(); !reason.empty())
      return FallBack(std::move(reason));
    decision::Native native = Split(std::move(bound));
    Estimator estimator;
    const double bytes = EstimateFetchedBytes(estimator, *native.plan);
    if (bytes <= session_.config->finishing.most_fetched_bytes) return native;
    return FallBack(
        fmt::format("the proxy would fetch about {:.0f} MB, which is over limits.fetched",
                    std::ceil(bytes / 1e6)));
  }

 private:
  BoundQuery Bind() {
    ast::Statement parsed = statement_.built ? ast::Statement(statement_.built->query())
                                             : Parse(*statement_.reading.lexed);
    if (auto* explain = std::get_if<ast::Explain>(&parsed)) explain_ = std::move(*explain);
    query_ = explain_ ? explain_->query : std::get<ast::QueryPtr>(parsed);
    BoundQuery bound = planner_.Bind(*query_);
    if (explain_ && explain_->form == ast::Explain::Form::kDependencies &&
        (!planner_.names().views.empty() ||
         !ExplainDependencies(*bound.plan, *statement_.snapshot)))
      throw Unsupported({}, "EXPLAIN DEPENDENCY of a view, or of a partitioned or unsplit table");
    return bound;
  }

  decision::Native Split(BoundQuery bound) {
    CheckedPlan plan = planner_.Split(bound, planner_.ChecksRows());
    return {std::move(bound), std::move(plan), planner_.names(), explain_};
  }

  Fallback FallBack(std::string reason) const {
    return {.reason = std::move(reason),
            .parsed = query_,
            .reads_split_table = !planner_.names().split_tables.empty()};
  }

  const Statement& statement_;
  SessionState& session_;
  const AllowanceScope scope_;
  QueryPlanner planner_;
  ast::QueryPtr query_;
  std::optional<ast::Explain> explain_;
};

// The site would copy the view that has the table's name, and so lose the partition keys.
void RefuseLikePartitioned(const Statement& statement) {
  const StatementReading& reading = statement.reading;
  if (reading.verb != "create" || reading.Has("select") || !reading.Has("like")) return;
  for (const auto& [name, uses] : reading.named) {
    if (PartitionKeys(*statement.snapshot->Find(name)).empty()) continue;
    throw Error(fmt::format("CREATE TABLE LIKE cannot copy the partitions of the split table "
                            "{}. List the columns instead, as SHOW CREATE TABLE does.",
                            name.ToString()),
                "0A000");
  }
}

// Whether Cleave stores the table or database, or is to store it.
bool IsStoredByCleave(const TableName& target, bool creates, const Statement& statement,
                      const SessionState& session) {
  const Snapshot& snapshot = *statement.snapshot;
  if (!session.has_engine()) return true;
  if (!target.table.empty())
    return snapshot.Find(target) || (creates && session.config->tables.Find(target));
  return !creates &&
         std::any_of(snapshot.tables.begin(), snapshot.tables.end(),
                     [&](const auto& entry) { return entry.first.database == target.database; });
}

std::optional<decision::Write> AsWrite(const Statement& statement, const SessionState& session) {
  const StatementReading& reading = statement.reading;
  const bool may_be_ours = !session.has_engine() || !reading.written.empty() ||
                           reading.verb == "create" || reading.verb == "drop";
  TableName target;
  const auto is_ours = [&](const ast::TableName& name, bool creates) {
    if (reading.is_temporary) return false;
    target = {name.database.empty() ? statement.database : name.database, name.table};
    return IsStoredByCleave(target, creates, statement, session);
  };
  if (auto write =
          may_be_ours && !reading.is_query ? ParseWrite(*reading.lexed, is_ours) : std::nullopt)
    return decision::Write{target, std::move(*write)};
  if (reading.written.empty()) return std::nullopt;
  throw Error(
      fmt::format("Table {} is stored by Cleave, which cannot change it in this way. Nothing "
                  "was changed. docs/writes.md lists the statements that it takes.",
                  reading.written.begin()->ToString()),
      "0A000");
}

}  // namespace

Decision Decide(const Statement& statement, SessionState& session) {
  const StatementReading& reading = statement.reading;
  if (reading.verb == "set" && session.settings.Keeps(reading.argument))
    return decision::Local{[&] { return RunSet(reading.argument, session.settings); }};
  if (const auto inspection = reading.named.empty() ? std::nullopt : InspectionOf(statement);
      inspection && inspection->As<ast::ShowPartitions>()) {
    if (const TablePtr table = statement.snapshot->Find(inspection->table))
      return decision::ListPartitions{{*table, inspection->syntax}};
  }
  if (session.has_engine()) RefuseLikePartitioned(statement);
  if (auto write = AsWrite(statement, session)) return std::move(*write);
  if (auto answer = session.backend->AnswererFor(statement))
    return decision::Local{std::move(answer)};
  if (!session.has_engine()) return NativeAttempt(statement, session).OrThrow();
  if (!reading.is_query || reading.named.empty()) return decision::Relay();

  auto attempt = NativeAttempt(statement, session).OrFallBack();
  if (auto* native = std::get_if<decision::Native>(&attempt)) return std::move(*native);
  const Fallback& fallback = std::get<Fallback>(attempt);
  if (session.backend->FinishesUnasked(reading, fallback.reads_split_table))
    return decision::Finish{fallback.reason, fallback.parsed};
  return decision::Relay{fallback.reason, fallback.parsed};
}

Decision DecideForSplitTable(const Statement& statement, SessionState& session,
                             const decision::Relay& relay) {
  if (statement.reading.defines_view) {
    return decision::Local{[&] {
      session.backend->DefineView(statement);
      return Answer();
    }};
  }
  if (relay.reason || !statement.reading.is_query)
    return decision::Finish{relay.reason.value_or(""), relay.parsed};
  // The query reaches the table through a view, so it has not been planned yet.
  auto attempt = NativeAttempt(statement, session).OrFallBack();
  if (auto* native = std::get_if<decision::Native>(&attempt)) return std::move(*native);
  const Fallback& fallback = std::get<Fallback>(attempt);
  return decision::Finish{fallback.reason, fallback.parsed};
}

}  // namespace cleave
