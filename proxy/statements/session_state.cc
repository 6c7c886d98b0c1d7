#include "proxy/statements/session_state.h"

namespace cleave {

bool SessionState::IsGuarded(const TableName& table) const {
  const TableSpec* spec = config->tables.Find(table);
  if (spec && spec->finish_on_hive) return *spec->finish_on_hive;
  return backend->authorization().may_hide_values;
}

void SessionState::RequireDatabase(const std::string& as_sent) const {
  if (database != as_sent) throw Error("The session changed its database before the write began.");
}

FinishRequest SessionState::RequestToFinish(const Statement& statement, const ast::Query* parsed) {
  BindContext binding = settings.BindSettings(statement.overlay);
  binding.database = statement.database;
  return {.statement = statement,
          .parsed = parsed,
          .binding = std::move(binding),
          .rewriting = settings.RewriteSettings(statement.overlay, rewriting),
          .is_guarded = [this](const TableName& table) { return IsGuarded(table); }};
}

}  // namespace cleave
