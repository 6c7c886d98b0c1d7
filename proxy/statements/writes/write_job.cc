#include "proxy/statements/writes/write_job.h"

#include <fmt/core.h>

#include <algorithm>
#include <utility>

#include "proxy/discovery/clear_check.h"
#include "proxy/load/residency_spec.h"
#include "proxy/load/table_guard.h"
#include "proxy/statements/hand_over.h"
#include "proxy/statements/marks/site_writes.h"
#include "rewriter/types/suggest.h"

namespace cleave {
namespace {

bool HaveSameIndex(const ColumnSpec& a, const ColumnSpec& b) {
  return a.index == b.index && a.domain == b.domain && a.buckets == b.buckets;
}

bool ShowsNoMore(const ColumnSpec& is, const ColumnSpec& should) {
  return is.placement == Placement::kPrivate || should.placement == Placement::kPublic ||
         (is.placement == should.placement && (!is.index || HaveSameIndex(is, should)));
}

// `apply` may have run by a config that this server has yet to reload.
void RequireNoStricterEntry(const Writing& writing, const Table& table,
                            const std::vector<ColumnSpec>& specs, const Residency& residency) {
  if (!writing.tables_on_disk || !HasPublicFragment(specs)) return;
  std::string cause = "hides more of it";
  try {
    const ListedTables listed = writing.tables_on_disk();
    const TableSpec* entry = listed.Find(table.name);
    if (entry && std::ranges::equal(specs, SpecsFor(*entry, table), ShowsNoMore) &&
        !KeepsLessAtHome(residency, ResidencyFor(*entry, table)))
      return;
  } catch (const Error& error) {
    cause = fmt::format("has a mistake ({})", error.what());
  }
  throw Error(fmt::format("Cleave does not split {} by the config that it last read, since the "
                          "config file now {}. Reload the config with SIGHUP, and try again.",
                          table.name.ToString(), cause),
              "42000");
}

}  // namespace

const Snapshot& WriteJob::Lock(std::set<TableName> others) {
  others.insert(target);
  lock.reset();
  lock = store.locks().OnTables(others, Locks::Purpose::kWriting, stop);
  snapshot = store.Lease();
  return *snapshot;
}

TablePtr WriteJob::LockTable() {
  Lock();
  return Stored(target);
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
  if (!entries.empty()) Commit(store, entries);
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

void WriteJob::RequireHiddenAsConfigured(const Table& table) const {
  const TableSpec* spec = SpecFor(table.name);
  const auto& when_read = session.config->writing.tables_when_read;
  if (!spec || !when_read.contains(table.name)) return;
  if (table.HasFragment(Side::kPublic) && table.residency == when_read.at(table.name)->residency &&
      KeepsLessAtHome(table.residency, ResidencyFor(*spec, table))) {
    throw Error(fmt::format("{} is not stored as the config says: it keeps other rows at home. "
                            "Nothing was changed. Run `cleave apply` first.",
                            table.name.ToString()),
                "42000");
  }
  const std::vector<ColumnSpec> before = SpecsAsStored(*when_read.at(table.name));
  const std::vector<ColumnSpec> stored = SpecsAsStored(table);
  const std::vector<ColumnSpec> wanted = SpecsFor(*spec, table);
  for (size_t i = 0; i < std::min(stored.size(), before.size()); ++i) {
    const ColumnSpec& is = stored[i];
    const ColumnSpec& should = wanted[i];
    const bool has_moved = is.placement != before[i].placement || !HaveSameIndex(is, before[i]);
    if (has_moved || ShowsNoMore(is, should)) continue;
    throw Error(
        fmt::format(
            "{} is not stored as the config says: {} {}. Nothing was changed. Run `cleave "
            "apply` first.",
            table.name.ToString(), is.name,
            is.placement == should.placement
                ? "has another index"
                : fmt::format("is {}, not {}", NameOf(is.placement), NameOf(should.placement))),
        "42000");
  }
}

void WriteJob::CheckNewLayout(const Table& table, const std::vector<ColumnSpec>& specs,
                              const Residency& residency) const {
  RequireNoStricterEntry(session.config->writing, table, specs, residency);
  for (const std::string& warning :
       WarnOrRefuse(ClearCheck(table, specs).Findings(), session.config->strict))
    progress.Say(warning);
}

void WriteJob::Guard(const TableName& name, const std::vector<ColumnSpec>& specs,
                     const Marks& written, bool is_traced) const {
  const TableSpec* spec = SpecFor(name);
  const WriteGuard guard = GuardOf(spec ? *spec : TableSpec{name}, specs, session.config->strict);
  if (const auto warning = guard.Check(written, is_traced))
    progress.Say(std::string(kWarning) + *warning);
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
