#include "proxy/statements/router.h"

#include <fmt/core.h>

#include <algorithm>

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
    if (std::string reason = planner_.ReasonNotToFetch(native.plan); !reason.empty())
      return FallBack(std::move(reason));
    return native;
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
  const AllowanceScope scope_;
  QueryPlanner planner_;
  ast::QueryPtr query_;
  std::optional<ast::Explain> explain_;
};

bool IsAnyTable(const ast::TableName&, bool) { return true; }

// Nothing if Cleave cannot parse it, as the site then may.
std::optional<ast::Write> TryParseWrite(const StatementReading& reading) {
  try {
    return ParseWrite(*reading.lexed, IsAnyTable);
  } catch (const Error&) {
    return std::nullopt;
  }
}

// Null unless the statement is a CREATE TABLE LIKE of a split table.
TablePtr ModelOf(const Statement& statement) {
  const StatementReading& reading = statement.reading;
  if (reading.verb != "create" || reading.named.empty() || !reading.Has("like")) return nullptr;
  const auto write = TryParseWrite(reading);
  const auto* create = write ? std::get_if<ast::CreateTable>(&write->what) : nullptr;
  return create && create->like
             ? statement.snapshot->Find(Resolved(*create->like, statement.database))
             : nullptr;
}

// An ALTER TABLE of a plain table is Cleave's too, if it takes or leaves a listed name, or takes
// partitions from a split table.
std::optional<decision::Write> AsWriteToPlain(const Statement& statement,
                                              const SessionState& session) {
  const StatementReading& reading = statement.reading;
  if (reading.verb != "alter" || (!reading.Has("rename") && !reading.Has("exchange")))
    return std::nullopt;
  auto write = TryParseWrite(reading);
  if (!write) return std::nullopt;
  const TableName target = Resolved(write->target, statement.database);
  const ListedTables& listed = session.config->tables;
  const auto* rename = std::get_if<ast::RenameTable>(&write->what);
  const auto* exchange = std::get_if<ast::ExchangePartitions>(&write->what);
  const bool is_ours =
      rename ? listed.Find(target) || listed.Find(Resolved(rename->to, statement.database)) ||
                   !reading.written.empty()
             : exchange && statement.snapshot->Find(Resolved(exchange->from, statement.database));
  return is_ours ? std::optional(decision::Write{target, std::move(*write)}) : std::nullopt;
}

bool IsOfMaterializedView(const StatementReading& reading) {
  return reading.tokens.size() > 1 && reading.tokens[1].Is("materialized");
}

// As in Hive, DROP VIEW IF EXISTS passes over a table. Tools send it to drop whatever has a name.
bool DropsAbsentView(const StatementReading& reading) {
  return reading.verb == "drop" && !reading.written.empty() && reading.Has("exists") &&
         (reading.tokens[1].Is("view") || IsOfMaterializedView(reading));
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
  const auto is_ours = [&](const ast::TableName& name, bool creates) {
    if (reading.is_temporary) return false;
    return IsStoredByCleave(Resolved(name, statement.database), creates, statement, session);
  };
  if (auto write =
          may_be_ours && !reading.is_query ? ParseWrite(*reading.lexed, is_ours) : std::nullopt)
    return decision::Write{Resolved(write->target, statement.database), std::move(*write)};
  if (auto write = AsWriteToPlain(statement, session)) return write;
  if (reading.written.empty()) return std::nullopt;
  throw Error(
      fmt::format("Table {} is stored by Cleave, which cannot change it in this way. Nothing "
                  "was changed. docs/writes.md lists the statements that it takes.",
                  reading.written.begin()->ToString()),
      "0A000");
}

}  // namespace

bool CreatesMaterializedView(const StatementReading& reading) {
  return reading.verb == "create" && IsOfMaterializedView(reading);
}

Decision Decide(const Statement& statement, SessionState& session) {
  const StatementReading& reading = statement.reading;
  if (reading.verb == "set" && session.settings.Keeps(reading.argument))
    return decision::Local{[&] { return RunSet(reading.argument, session.settings); }};
  if (const auto inspection = reading.named.empty() ? std::nullopt : InspectionOf(statement);
      inspection && inspection->As<ast::ShowPartitions>()) {
    if (const TablePtr table = statement.snapshot->Find(inspection->table))
      return decision::ListPartitions{{*table, inspection->syntax}};
  }
  if (IsOfMaterializedView(reading) &&
      session.backend->Supports(PrivateBackend::Feature::kHiveFinishing)) {
    if (auto view = MaterializedView::ToChange(statement, session))
      return decision::Materialize{std::move(*view)};
  }
  if (DropsAbsentView(reading)) return decision::Local{[] { return Answer(); }};
  if (auto write = AsWrite(statement, session)) return std::move(*write);
  if (const TablePtr model = session.has_engine() ? ModelOf(statement) : nullptr) {
    return decision::Local{[&, model] {
      session.backend->CreateLike(statement, *model);
      return Answer();
    }};
  }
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
  if (CreatesMaterializedView(statement.reading))
    return decision::Materialize{MaterializedView::ToCreate(statement)};
  if (relay.reason || !statement.reading.is_query)
    return decision::Finish{relay.reason.value_or(""), relay.parsed};
  // The query reaches the table through a view, so it has not been planned yet.
  auto attempt = NativeAttempt(statement, session).OrFallBack();
  if (auto* native = std::get_if<decision::Native>(&attempt)) return std::move(*native);
  const Fallback& fallback = std::get<Fallback>(attempt);
  return decision::Finish{fallback.reason, fallback.parsed};
}

}  // namespace cleave
