#include "proxy/server/local_commands.h"

#include <sstream>

#include "grammar/text.h"
#include "rewriter/functions/like.h"

namespace cleave {
namespace {

Answer ShowTables(const ast::ShowTables& show, const std::string& database,
                  const Snapshot& snapshot) {
  RequireDatabase(snapshot, database);
  Answer answer{{{"tab_name", kString}}};
  for (const auto& entry : snapshot.tables) {
    if (entry.first.database == database &&
        MatchesPattern(entry.first.table, show.pattern.value_or("")))
      answer.rows.push_back({entry.first.table});
  }
  return answer;
}

Answer Describe(const ast::TableName& name, const std::string& database, const Snapshot& snapshot) {
  const TablePtr table = snapshot.Find({database, name.table});
  if (!table) {
    // Unquoted and as it was sent, which is what SQLAlchemy looks for.
    throw SemanticError(
        HiveCode::kTableNotFound,
        "Table not found " + (name.database.empty() ? "" : database + ".") + name.table);
  }
  Answer answer{{{"col_name", kString}, {"data_type", kString}, {"comment", kString}}};
  for (const TableColumn& column : table->columns)
    answer.rows.push_back({column.name, column.type.ToString(), std::string()});
  return answer;
}

}  // namespace

Answer RunSet(std::string_view argument, SessionSettings& settings) {
  if (const size_t equals = argument.find('='); equals != std::string_view::npos) {
    settings.Set(Trim(argument.substr(0, equals)), std::string(Trim(argument.substr(equals + 1))));
    return {};
  }
  Answer answer{{{"set", kString}}};
  if (argument.empty() || argument == "-v") {
    for (const auto& [name, value] : settings.kept_here())
      answer.rows.push_back({std::string(name).append("=").append(value)});
  } else {
    const auto value = settings.Get(argument);
    answer.rows.push_back({std::string(argument) + (value ? "=" + *value : " is undefined")});
  }
  return answer;
}

Answer RunCommand(const ast::Statement& statement, Session& session, const Snapshot& snapshot) {
  const auto or_current = [&](const std::string& database) {
    return database.empty() ? session.database : database;
  };
  if (const auto* use = std::get_if<ast::Use>(&statement)) {
    RequireDatabase(snapshot, use->database);
    session.database = use->database;
    return {};
  }
  if (const auto* show = std::get_if<ast::ShowTables>(&statement))
    return ShowTables(*show, or_current(show->database), snapshot);
  if (const auto* describe = std::get_if<ast::Describe>(&statement))
    return Describe(describe->table, or_current(describe->table.database), snapshot);
  Answer answer{{{"database_name", kString}}};
  for (const std::string& database : DatabasesOf(snapshot)) {
    if (MatchesPattern(database, std::get<ast::ShowDatabases>(statement).pattern.value_or("")))
      answer.rows.push_back({database});
  }
  return answer;
}

std::set<std::string> DatabasesOf(const Snapshot& snapshot) {
  std::set<std::string> databases{"default"};
  for (const auto& entry : snapshot.tables) databases.insert(entry.first.database);
  return databases;
}

void RequireDatabase(const Snapshot& snapshot, const std::string& database) {
  if (!DatabasesOf(snapshot).contains(database))
    throw SemanticError(HiveCode::kDatabaseNotFound, "Database does not exist: " + database);
}

bool MatchesPattern(std::string_view name, std::string_view pattern) {
  std::istringstream alternatives(ReplaceAll(ReplaceAll(LowerAscii(pattern), ".*", "%"), "*", "%"));
  for (std::string alternative; std::getline(alternatives, alternative, '|');) {
    if (Like(name, alternative)) return true;
  }
  return pattern.empty();
}

}  // namespace cleave
