#include "proxy/statements/session_state.h"

#include <algorithm>

namespace cleave {

bool SessionState::is_strict() const { return config->strict || IsAnyStrict(*others); }

std::vector<const TableSpec*> SessionState::EntriesFor(const TableName& table) const {
  std::vector<const TableSpec*> entries{config->tables.Find(table)};
  for (const Policy& other : *others) entries.push_back(other.tables.Find(table));
  std::erase(entries, nullptr);
  return entries;
}

bool SessionState::IsGuarded(const TableName& table) const {
  const auto guards = [&](const TableSpec* spec) {
    if (spec && spec->finish_on_hive) return *spec->finish_on_hive;
    return backend->authorization().may_hide_values;
  };
  return guards(config->tables.Find(table)) || std::ranges::any_of(EntriesFor(table), guards);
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
