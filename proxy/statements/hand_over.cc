#include "proxy/statements/hand_over.h"

#include <algorithm>

#include "grammar/text.h"
#include "proxy/statements/marks/tracer.h"
#include "proxy/statements/query_planner.h"
#include "rewriter/types/allowance.h"

namespace cleave {
namespace {

// Runs one Finish, and says what another reads. The site has found that, and marks go by it.
class ResultOnly final : public Finish {
 public:
  ResultOnly(std::shared_ptr<const Finish> compiled, std::unique_ptr<Finish> runs)
      : compiled_(std::move(compiled)), runs_(std::move(runs)) {}

  std::vector<std::string> Explain() const override { return runs_->Explain(); }
  std::set<StoredColumn> ColumnsRead() const override { return compiled_->ColumnsRead(); }
  std::set<TableName> TablesRead() const override { return compiled_->TablesRead(); }
  Result Run(const std::stop_token& stop, Progress& progress) const override {
    return runs_->Run(stop, progress);
  }

 private:
  std::shared_ptr<const Finish> compiled_;
  std::unique_ptr<Finish> runs_;
};

std::optional<ast::Write> WriteOf(const Statement& statement) {
  const StatementReading& reading = statement.reading;
  const auto any = [](const ast::TableName&, bool) { return true; };
  if (reading.verb != "explain")
    return reading.is_query ? std::nullopt : ParseWrite(*reading.lexed, any);
  return ParseWrite(
      LexedSql(statement.sql.substr(FirstCharacters(statement.sql, reading.tokens[0].end).size())),
      any);
}

// The constants that are written to a sensitive column are secrets too.
void NoteHiddenOutputs(BoundQuery& bound, const std::vector<std::string>& names,
                       const TableSpec& spec) {
  for (size_t i = 0; i < names.size(); ++i) {
    const ColumnSpec* entry = spec.EntryFor({spec.name}, names[i]);
    if ((entry ? entry->placement : spec.otherwise) != Placement::kPublic)
      bound.secret_outputs.insert(bound.plan->outputs[i].id);
    if (!spec.residency.private_rows.empty())
      bound.routed_outputs.insert(bound.plan->outputs[i].id);
  }
}

std::optional<HandOver> PlanHandOver(const Statement& statement, SessionState& session,
                                     const TableSpec* spec, NamesRead& names_read) {
  const std::optional<ast::Write> write = WriteOf(statement);
  if (!write) return std::nullopt;
  const ast::Body* rows = write->rows();
  if (!rows) return std::nullopt;
  QueryPlanner planner(session, *statement.snapshot, statement.overlay);
  BoundQuery bound = planner.Bind(*rows->query());
  if (planner.names().split_tables.empty() || !planner.ReasonToFinish().empty() ||
      std::ranges::any_of(bound.fields, [](const Field& field) {
        return field.type != kVoid && !field.type.is_storable();
      }))
    return std::nullopt;
  const std::vector<std::string> names = std::holds_alternative<ast::CreateTable>(write->what)
                                             ? NewColumnNames(bound)
                                             : std::vector<std::string>();
  if (spec) {
    for (const TableSpec* each : session.EntriesFor(spec->name))
      NoteHiddenOutputs(bound, names, *each);
  }
  CheckedPlan plan = planner.Split(bound);
  if (!planner.ReasonNotToFetch(plan).empty()) return std::nullopt;
  names_read = planner.names();
  return HandOver{rows->head, statement.overlay, std::move(plan), names};
}

}  // namespace

std::shared_ptr<const Finish> WithResultOnly(std::shared_ptr<const Finish> compiled,
                                             const Statement& statement, SessionState& session,
                                             const TableSpec* spec) {
  if (!session.backend->Supports(PrivateBackend::Feature::kHiveFinishing)) return compiled;
  NamesRead names;
  std::optional<HandOver> request;
  try {
    request = PlanHandOver(statement, session, spec, names);
  } catch (const Error&) {
    CheckInterrupt();  // Otherwise the query needs the site.
  }
  if (!request) return compiled;
  session.backend->RequireMayRead(names, *request->plan);
  return std::make_shared<const ResultOnly>(std::move(compiled),
                                            session.backend->PlanHandOver(*request));
}

}  // namespace cleave
