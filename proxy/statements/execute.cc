#include "proxy/statements/execute.h"

#include "proxy/sites/server_errors.h"
#include "proxy/statements/catalog_view.h"
#include "proxy/statements/explanations.h"
#include "proxy/statements/hand_over.h"
#include "proxy/statements/marks/site_writes.h"
#include "proxy/statements/marks/tracer.h"
#include "proxy/statements/query_log.h"
#include "proxy/statements/router.h"
#include "proxy/statements/writes/writes.h"
#include "rewriter/emit/explain.h"

namespace cleave {
namespace {

// Carries out the router's decisions on one statement.
class Executor {
 public:
  Executor(Store& store, CatalogView& view, SessionState& session, Statement& statement,
           std::string_view call)
      : store_(store), view_(view), session_(session), statement_(statement), call_(call) {}

  Executed Run(const Decision& decision) {
    if (!std::holds_alternative<decision::Relay>(decision) &&
        !std::holds_alternative<decision::Local>(decision))
      view_.RequireCurrent();
    return std::visit([this](const auto& each) { return Follow(each); }, decision);
  }

 private:
  Executed Follow(const decision::Relay& relay) {
    StatementReading& reading = statement_.reading;
    if (reading.verb == "set" || reading.verb == "reset") session_.settings.ForgetAsked();
    if (MayCopyRows(reading)) view_.RequireMarks(session_.is_strict());
    // A relayed statement ends unseen, so one that changes marks is run as a job instead.
    if (MayMoveMarks(statement_, session_)) {
      std::shared_ptr<const Finish> finish;
      try {
        if (ReadsToWrite(reading)) finish = Compile(nullptr);
      } catch (const Error& error) {
        // Hive compiles no materialized view over a stand-in.
        if (!CreatesMaterializedView(reading) || !NamesMarker(error.what())) throw;
        return Run(DecideForSplitTable(statement_, session_, relay));
      }
      if (const auto marking = MarkingOf(finish.get()); !marking->empty())
        return AtSite(finish, marking, {"run at the private site, and keep its tables' marks"});
    }
    if (auto relayed = session_.backend->Relay(statement_, call_, relay.reason.value_or(""))) {
      if (relayed->has_succeeded) NoteUse();
      return std::move(*relayed);
    }
    view_.RequireCurrent();
    if (!reading.lexed)  // It was only skimmed.
      reading = ReadStatement(statement_.sql, statement_.database, *statement_.snapshot,
                              /*may_skim=*/false);
    return Run(DecideForSplitTable(statement_, session_, relay));
  }

  Executed Follow(const decision::Local& local) {
    Answer answer = local.answer();
    NoteUse();
    return answer;
  }

  Executed Follow(const decision::Native& native) {
    session_.backend->RequireMayRead(native.names, *native.plan);
    if (native.explain && !native.explain->analyze) return Explained(native.explain->form, native);
    const Sites& sites = store_.sites();
    const std::vector<Field> fields = native.explain ? Explanation({}).fields : native.bound.fields;
    const bool checks_rows = session_.settings.ChecksRows(statement_.overlay);
    if (!checks_rows && session_.is_strict())
      throw Error("cleave.check_rows cannot be false while the config has `strict`. RESET it.",
                  "42000");
    Job job = [&engine = store_.engine(), client = session_.backend->reader(), plan = native.plan,
               fields, checks_rows, analyzes = native.explain.has_value(),
               exporting = session_.settings.ExportSetting(statement_.overlay)](
                  const std::stop_token& stop, Progress& progress) {
      if (!checks_rows)
        progress.Say(std::string(kWarning) +
                     "cleave.check_rows is false, so rows may be missing or repeated");
      const RunOptions options{stop, progress, client, exporting, !analyzes, checks_rows};
      return Result{fields, analyzes ? ResultReader(Explanation(engine.Analyze(plan, options)))
                                     : ResultReader(engine.Run(plan, options))};
    };
    Planned planned{
        .fields = fields, .has_result = true, .job = std::move(job), .route = Route::kNative};
    if (session_.config->keeps_plans)
      planned.plan = Explain(*native.plan, sites.at(Side::kPrivate).presumed_dialect(),
                             sites.at(Side::kPublic).presumed_dialect());
    return planned;
  }

  Executed Follow(const decision::Finish& decided) {
    const auto finish = WithResultOnly(Compile(decided.parsed.get()), statement_, session_);
    std::vector<std::string> lines{"finish on the private " + std::string(session_.backend->name()),
                                   "  because: " + WithoutAdvice(decided.reason)};
    if (statement_.reading.verb == "explain") {
      for (std::string& line : finish->Explain()) lines.push_back(std::move(line));
      return Explanation(lines);
    }
    return AtSite(finish, MarkingOf(finish.get()), std::move(lines));
  }

  Executed Follow(const decision::Write& write) {
    return PlanWrite(store_, session_, statement_, write.target, write.statement);
  }

  Executed Follow(const decision::ListPartitions& partitions) {
    Statement query = Statement::Derived(partitions.list.query().text, statement_.overlay,
                                         statement_.database, statement_.snapshot);
    query.built = partitions.list.query();
    query.timeout_seconds = statement_.timeout_seconds;
    Decision decision = Decide(query, session_);
    if (const auto* relay = std::get_if<decision::Relay>(&decision))
      decision = DecideForSplitTable(query, session_, *relay);
    return partitions.list.Present(
        std::get<Planned>(Executor(store_, view_, session_, query, {}).Run(decision)));
  }

  Executed Follow(const decision::Materialize& decided) {
    const std::string rest = decided.view.Begin(statement_, session_);
    if (rest.empty()) return Answer();
    Planned planned;
    try {
      Statement derived =
          Statement::Derived(rest, statement_.overlay, statement_.database, statement_.snapshot);
      planned = Executor(store_, view_, session_, derived, {}).PlanWithoutRelaying();
    } catch (const Error&) {
      decided.view.Undo(session_);
      throw;
    }
    planned.job = [job = std::move(planned.job), view = decided.view, &session = session_](
                      const std::stop_token& stop, Progress& progress) {
      try {
        return job(stop, progress);
      } catch (const Error&) {
        const std::scoped_lock lock(session.mutex);
        view.Undo(session);
        throw;
      }
    };
    return planned;
  }

  // For a write that Cleave has worded, and so has no call to relay.
  Planned PlanWithoutRelaying() {
    const Decision decision = Decide(statement_, session_);
    if (!std::holds_alternative<decision::Relay>(decision)) return std::get<Planned>(Run(decision));
    if (ReadsToWrite(statement_.reading)) return std::get<Planned>(Follow(decision::Finish()));
    return AtSite(nullptr, MarkingOf(nullptr), {"run at the private site"});
  }

  std::shared_ptr<const Finish> Compile(const ast::Query* parsed) const {
    return session_.backend->PlanFinish(session_.RequestToFinish(statement_, parsed));
  }

  std::shared_ptr<Marking> MarkingOf(const Finish* compiled) const {
    auto marking = std::make_shared<Marking>(store_, session_);
    PlanMarking(statement_, compiled, session_, *marking);
    return marking;
  }

  // With no `finish`, the statement is one that gives no rows and needs no stand-in.
  Planned AtSite(const std::shared_ptr<const Finish>& finish,
                 const std::shared_ptr<Marking>& marking, std::vector<std::string> plan) const {
    marking->Begin();  // Now, as the session's next statement may be planned before the job starts.
    Job job = [&session = session_, finish, marking, text = statement_.text,
               overlay = statement_.overlay,
               database = statement_.database](const std::stop_token& stop, Progress& progress) {
      const std::scoped_lock lock(session.mutex);
      if (!marking->empty()) session.RequireDatabase(database);
      Result result;
      if (finish) {
        result = finish->Run(stop, progress);
      } else {
        session.backend->Execute(text, overlay, stop);
      }
      marking->End();
      return result;
    };
    return {.has_result = statement_.reading.is_query,
            .job = std::move(job),
            .route = Route::kFinish,
            .plan = std::move(plan)};
  }

  Answer Explained(ast::Explain::Form form, const decision::Native& native) const {
    if (form == ast::Explain::Form::kDependencies)
      return ExplainDependencies(*native.bound.plan, *statement_.snapshot).value_or(Answer());
    const Sites& sites = store_.sites();
    std::vector<std::string> lines = Explain(*native.plan, sites.at(Side::kPrivate).dialect(),
                                             sites.at(Side::kPublic).dialect());
    for (std::string& line : ExplainWithheld(*native.plan, native.bound))
      lines.push_back(std::move(line));
    if (sites.cluster()) lines.push_back(ExplainOffloading(*native.plan));
    return form == ast::Explain::Form::kJson ? ExplanationInJson(lines) : Explanation(lines);
  }

  // After a statement has succeeded.
  void NoteUse() {
    if (statement_.reading.verb == "use") session_.database = statement_.reading.argument;
  }

  Store& store_;
  CatalogView& view_;
  SessionState& session_;
  Statement& statement_;
  std::string_view call_;
};

// Whether the catalog must be current before the statement is even routed.
bool NeedsCatalog(const StatementReading& reading, const SessionState& session) {
  if (session.has_engine()) return !reading.named.empty();
  return reading.verb != "set" && reading.verb != "reset";
}

// What `advise` can learn from: queries, and the statements that fill a table from one.
bool IsWorthLogging(const StatementReading& reading) {
  const std::string& verb = reading.verb;
  const bool fills_table = verb == "insert" || verb == "from" || verb == "with" ||
                           (verb == "create" && !reading.defines_view);
  return reading.Has("select") && verb != "explain" && (reading.is_query || fills_table);
}

}  // namespace

Executed Execute(Store& store, SessionState& session, Statement statement, std::string_view call) {
  statement.database = session.database;
  CatalogView view(store);
  statement.snapshot = view.snapshot();
  session.others = store.OtherPolicies();
  const bool may_skim =
      session.has_engine() && !Tracer(session, *statement.snapshot).HasMarkedPlainTable();
  statement.reading =
      ReadStatement(statement.sql, statement.database, *statement.snapshot, may_skim);
  if (statement.reading.verb == "reset") session.settings.Reset(statement.reading.argument);
  if (NeedsCatalog(statement.reading, session)) view.RequireCurrent();

  Executed executed =
      Executor(store, view, session, statement, call).Run(Decide(statement, session));
  if (!session.config->query_log.empty() && IsWorthLogging(statement.reading))
    LogQuery(session.config->query_log, {statement.database, statement.sql});
  auto* planned = std::get_if<Planned>(&executed);
  if (!planned) return executed;
  planned->timeout = session.settings.Timeout(statement.timeout_seconds, statement.overlay);
  planned->job = [job = std::move(planned->job), lease = statement.snapshot](
                     const std::stop_token& stop, Progress& progress) {
    progress.CheckLeaseBy([weak = std::weak_ptr(lease)] { Catalog::ConfirmLease(weak.lock()); });
    Result result = job(stop, progress);
    result.lease = lease;
    return result;
  };
  return executed;
}

}  // namespace cleave
