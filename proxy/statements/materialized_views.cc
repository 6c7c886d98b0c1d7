#include "proxy/statements/materialized_views.h"

#include <fmt/format.h>

#include <algorithm>

#include "proxy/backend/table_ddl.h"
#include "rewriter/emit/dialect.h"

namespace cleave {
namespace {

using ViewAction = ast::MaterializedView::Action;

// Tells such a table from another that has since taken its name.
constexpr const char* kMaterializedProperty = "cleave.materialized.view";

std::string Spelt(const TableName& name) { return HiveDialect().QualifiedName(name); }

std::string Refill(const TableName& table, const TableName& query) {
  return fmt::format("INSERT OVERWRITE TABLE {} SELECT * FROM {}", Spelt(table), Spelt(query));
}

bool IsMaterialized(const TableName& name, const Snapshot& snapshot, PrivateBackend& backend) {
  if (const TablePtr stored = snapshot.Find(name))
    return IsSet(StatedProperties(*stored), kMaterializedProperty);
  if (!backend.FindTable(name)) return false;
  const auto rows = backend.Execute(
      fmt::format("SHOW TBLPROPERTIES {} ('{}')", Spelt(name), kMaterializedProperty), {}, {});
  return !rows.empty() && std::ranges::count(rows[0], "true") > 0;
}

}  // namespace

MaterializedView::MaterializedView(ast::MaterializedView syntax, const std::string& database)
    : syntax_(std::move(syntax)),
      table_{syntax_.name.database.empty() ? database : syntax_.name.database, syntax_.name.table},
      query_{table_.database, table_.table + std::string(kMaterializedSuffix)} {}

MaterializedView MaterializedView::ToCreate(const Statement& statement) {
  auto syntax = ParseMaterializedView(*statement.reading.lexed);
  if (!syntax || syntax->is_partitioned)
    throw Error(
        "A materialized view of a split table takes only COMMENT, a format, LOCATION and "
        "TBLPROPERTIES. Leave out its other clauses, such as PARTITIONED ON.",
        "0A000");
  return {std::move(*syntax), statement.database};
}

std::optional<MaterializedView> MaterializedView::ToChange(const Statement& statement,
                                                           SessionState& session) {
  auto syntax = ParseMaterializedView(*statement.reading.lexed);
  if (!syntax || syntax->action == ViewAction::kCreate) return std::nullopt;
  MaterializedView view(std::move(*syntax), statement.database);
  if (!session.backend->FindTable(view.query_) ||
      !IsMaterialized(view.table_, *statement.snapshot, *session.backend))
    return std::nullopt;
  return view;
}

std::string MaterializedView::Create(const Statement& statement, SessionState& session) const {
  if (session.backend->FindTable(table_)) {
    if (!syntax_.if_absent) throw Error("Table already exists: " + table_.ToString(), "42S01");
    // Hive fills the view again, in spite of IF NOT EXISTS.
    return IsMaterialized(table_, *statement.snapshot, *session.backend) ? Refill(table_, query_)
                                                                         : "";
  }
  session.backend->DefineView(Statement::Derived(
      fmt::format("CREATE OR REPLACE VIEW {} AS {}", Spelt(query_), syntax_.query),
      statement.overlay, statement.database, statement.snapshot));
  std::vector<std::string> properties{fmt::format("'{}' = 'true'", kMaterializedProperty)};
  for (const auto& [key, value] : syntax_.properties)
    properties.push_back(QuotedToRun(key) + " = " + QuotedToRun(value));
  return fmt::format("CREATE TABLE {} {} TBLPROPERTIES ({}) AS SELECT * FROM {}", Spelt(table_),
                     syntax_.storage.empty() ? "STORED AS ORC" : syntax_.storage,
                     fmt::join(properties, ", "), Spelt(query_));
}

std::string MaterializedView::Begin(const Statement& statement, SessionState& session) const {
  if (syntax_.action == ViewAction::kCreate) return Create(statement, session);
  if (syntax_.action == ViewAction::kRebuild) return Refill(table_, query_);
  if (syntax_.action == ViewAction::kSetRewriting) return "";
  session.backend->Execute("DROP VIEW " + Spelt(query_), {}, {});
  return "DROP TABLE " + Spelt(table_);
}

void MaterializedView::Undo(SessionState& session) const {
  if (syntax_.action == ViewAction::kCreate && !session.backend->FindTable(table_))
    session.backend->Execute("DROP VIEW IF EXISTS " + Spelt(query_), {}, {});
}

}  // namespace cleave
