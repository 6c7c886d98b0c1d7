#include "proxy/statements/writes/write_job.h"

#include <fmt/core.h>

#include <algorithm>
#include <utility>

#include "proxy/load/edits.h"
#include "proxy/statements/hand_over.h"
#include "proxy/statements/marks/site_writes.h"
#include "rewriter/types/suggest.h"

namespace cleave {

const Snapshot& WriteJob::Lock(std::set<TableName> others) {
  others.insert(target);
  lock.reset();
  shares_lock = false;
  lock = store.locks().OnTables(others, Locks::Purpose::kWriting, stop);
  snapshot = store.Lease();
  return *snapshot;
}

TablePtr WriteJob::LockTable() {
  Lock();
  return Stored(target);
}

TablePtr WriteJob::LockToInsert(const ast::Destination& into) {
  if (!may_share_lock || into.if_absent) return LockTable();
  lock.reset();
  std::tie(lock, shares_lock) = store.appends().Lock(target, into.overwrites, stop);
  snapshot = store.Lease();
  return Stored(target);
}

std::function<bool()> WriteJob::IfAlone(const Table& table) const {
  return shares_lock ? cleave::IfAlone(store, *lock, table) : nullptr;
}

TablePtr WriteJob::Stored(const TableName& name) const {
  if (staged.contains(name)) return staged.at(name);
  if (TablePtr table = snapshot->Find(name)) return table;
  if (snapshot->views.contains(name))
    throw SemanticError(HiveCode::kGeneric, name.ToString() + " is a view, not a table");
  throw TableNotFound({{}, name.database, name.table});
}

void WriteJob::Stage(Table table) {
  TablePtr& place = staged[table.name];
  place = std::make_shared<const Table>(std::move(table));
}

void WriteJob::CommitStaged() {
  std::vector<Entry> entries;
  for (auto& [name, table] : std::exchange(staged, {})) entries.push_back({name, std::move(table)});
  if (entries.empty()) return;
  if (!shares_lock) return Commit(store, entries);
  store.appends().Commit({snapshot->Find(target), entries.at(0).table, replaced});
}

int64_t WriteJob::RunAtSite(const std::string& text) {
  const Statement statement = Derive(text);
  const auto finish = WithResultOnly(PlanAtSite(statement), statement, session);
  PlanMarking(statement, finish.get(), session, marking);
  marking.Begin();
  return finish->Run(stop, progress).changed_rows;
}

const TableSpec* WriteJob::SpecFor(const TableName& name) const {
  return session.config->tables.Find(name);
}

void WriteJob::Admit(const Table& table, Marks written, bool is_traced, bool replaces) {
  Guard(table.name, SpecsAsStored(table), written, is_traced);
  if (SpecFor(table.name))
    written.ReplaceOrigin(table.name, std::nullopt);  // It is no copy of itself.
  marking.Fill(table.name, written, replaces);
  marking.Begin();
}

Report WriteJob::reporter() const {
  return [this](const std::string& line) { progress.Say(line); };
}

size_t PositionIn(const Table& table, const std::string& column,
                  std::optional<ast::Position> written_at) {
  if (const auto position = table.PositionOf(column)) return *position;
  std::vector<std::string> names;
  for (const TableColumn& each : table.columns) names.push_back(each.name);
  const std::string detail =
      fmt::format("Invalid column reference {}: it is not a column of {}. {}", column,
                  table.name.ToString(), Suggest(column, names));
  if (written_at) throw SemanticError(HiveCode::kInvalidField, *written_at, detail);
  throw SemanticError(HiveCode::kInvalidField, detail);
}

void RequireFreeName(const Snapshot& snapshot, const TableName& name) {
  if (snapshot.Find(name) || snapshot.views.contains(name) || snapshot.pending.contains(name))
    throw Error("Table already exists: " + name.ToString(), "42S01");
  if (!ParseTableName(name.ToString()) || IsInternalName(name.table))
    throw SemanticError(HiveCode::kGeneric, "The name of a table takes letters, digits and _");
}

TableColumn DefineColumn(const ast::ColumnDefinition& definition, const Table& beside) {
  const std::string& name = definition.name;
  if (beside.PositionOf(name))
    throw SemanticError(HiveCode::kGeneric, definition.position, "Duplicate column name: " + name);
  if (name.empty() || name.find_first_of(".:,;$`\t\r\n") != std::string::npos)
    throw SemanticError(HiveCode::kGeneric, definition.position, "Invalid column name: " + name);
  const std::optional<Type> type = Type::Parse(definition.type);
  if (!type || !type->is_storable()) {
    throw SemanticError(HiveCode::kGeneric, definition.position,
                        fmt::format("Cleave cannot store column {} as {}", name, definition.type));
  }
  return {.name = name, .type = *type, .comment = definition.comment};
}

}  // namespace cleave
