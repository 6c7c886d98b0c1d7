#include "proxy/backend/hive/hive_backend.h"

#include <algorithm>

#include "proxy/backend/hive/loaded_files.h"
#include "proxy/backend/hive/privileges.h"
#include "proxy/backend/hive/write_privileges.h"
#include "proxy/backend/name_finder.h"
#include "proxy/backend/server/listings.h"
#include "proxy/backend/table_ddl.h"
#include "proxy/sites/server_errors.h"
#include "proxy/sites/temporary_objects.h"
#include "rewriter/emit/dialect.h"

namespace cleave {

// Hive's error quotes the view's query exactly, with every name qualified. DESCRIBE and SHOW CREATE
// TABLE would cut it at its tabs.
std::optional<View> HiveBackend::FindView(const TableName& name) {
  const std::string message = RefusalToRead(session(), name);
  if (!NamesMarker(message)) return std::nullopt;
  const auto text = QuotedDefinition(message, name);
  if (!text) throw Error("Hive did not give the definition of " + name.ToString());
  return View{{name.table, std::get<ast::QueryPtr>(Parse(*text))}, name.database};
}

std::set<TableName> HiveBackend::TablesBehind(const TableName& name) {
  const Dialect& hive = HiveDialect();
  const auto views = session().Execute("SHOW VIEWS IN " + hive.Name(name.database) + " LIKE " +
                                       hive.Literal(name.table, kString));
  const bool is_view = std::any_of(views.begin(), views.end(),
                                   [&](const auto& row) { return row.at(0) == name.table; });
  return is_view ? DependenciesOf(session(), name) : std::set<TableName>();
}

// The user may always ask this of a temporary table.
bool HiveBackend::IsTemporary(const TableName& name) {
  try {
    const auto lines = session().Execute("SHOW CREATE TABLE " + HiveDialect().QualifiedName(name));
    return !lines.empty() && lines[0].at(0).starts_with("CREATE TEMPORARY ");
  } catch (const Error& error) {
    if (error.sql_state().starts_with("42")) return false;
    throw;
  }
}

void HiveBackend::RequireMayRead(const NamesRead& names, const Plan& split) {
  if (authorization().checks_privileges) CheckPrivileges(session(), names, split);
}

void HiveBackend::RequireMayWrite(const Table& table, const ast::Write& write) {
  CheckWritePrivileges(session(), authorization(), table, write);
}

// The service account makes the marker view, so Hive would not ask whether the user may.
void HiveBackend::RequireMayRename(const TableName& from, const TableName& to) {
  if (authorization().checks_privileges &&
      (to.database != from.database || authorization().may_hide_values))
    session().Execute("EXPLAIN CREATE VIEW " + HiveDialect().QualifiedName(to) + " AS SELECT 1");
}

// The name may be a column's or a temporary table's, which relaying tells. But Hive objects to
// sampling a view before it looks into the view.
bool HiveBackend::FinishesUnasked(const StatementReading& reading, bool) const {
  return reading.Has("tablesample") || MayHideMarkers(reading, session().dialect().release());
}

std::unique_ptr<Finish> HiveBackend::PlanFinish(const FinishRequest& request) {
  const std::vector<Token>& tokens = request.statement.reading.tokens;
  if (tokens.size() > 1 && tokens[0].Is("explain") && tokens[1].Is("analyze"))
    throw Error("EXPLAIN ANALYZE takes only queries that run natively. Use EXPLAIN.", "0A000");
  return PlanHiveFinish(Context(request.statement.snapshot.get()), request);
}

std::unique_ptr<Finish> HiveBackend::PlanHandOver(const HandOver& request) {
  return PlanHiveHandOver(Context(), request);
}

// Hive would copy the view that has the table's name. So for a moment, an empty temporary table
// with the table's definition hides that view.
void HiveBackend::CreateLike(const Statement& statement, const Table& model) {
  const std::string name = HiveDialect().QualifiedName(model.name);
  session().Execute("DESCRIBE " + name);  // Whether the user may know.
  Table defined = model;
  OutdateOriginal(defined);
  std::vector<Constraint> unused;
  TableDdl ddl = DdlToCopy(defined, unused);
  ddl.kind = "TEMPORARY ";
  ddl.definition.constraints.clear();  // LIKE copies none.
  if (DefinitionOf(model).storage.empty()) ddl.definition.storage.clear();
  TemporaryObjects objects(session());
  objects.Create(CreateStatement(defined, ddl, QuotedToRun), "DROP TABLE " + name + " PURGE");
  session().Execute(statement.text, statement.overlay);
}

HiveContext HiveBackend::Context(const Snapshot* snapshot) {
  HiveContext context{store(), site(), session(), authorization().checks_privileges};
  if (snapshot && !authorization().may_hide_values) {
    context.bind = [finder = std::make_shared<NameFinder>(*snapshot, this)](const ast::Query& query,
                                                                            BindContext binding) {
      return finder->Bind(query, std::move(binding));
    };
  }
  return context;
}

void HiveBackend::DefineView(const Statement& statement) { DefineViewInHive(Context(), statement); }

void HiveBackend::ReadFiles(const LoadRequest& request, const RowTaker& take) {
  ReadThroughHive(session(), request, take);
}

TableName HiveBackend::ListedName(const Row& row, const std::string& database) const {
  return {database, TextAt(row, 0)};
}

}  // namespace cleave
