// ALTER and DROP. The view that has a table's name in Hive cannot change in the same transaction as
// the catalog, so each step is taken in the order in which a crash leaves an error, not a wrong
// row.

#include <fmt/core.h>
#include <spdlog/spdlog.h>

#include "proxy/backend/namespaces.h"
#include "proxy/backend/table_properties.h"
#include "proxy/migrate/alterations.h"
#include "proxy/migrate/plain_tables.h"
#include "proxy/statements/writes/write_job.h"
#include "rewriter/emit/dialect.h"

namespace cleave {
namespace {

void Redefine(WriteJob& job, Table table) {
  if (job.stop.stop_requested()) throw Cancelled();
  StampDdlTime(table);
  job.backend().plain_tables().LeaveMarker(table);
  Commit(job.store, std::move(table));
}

// Without a Hive, a database may exist only by having a table.
void CommitWithoutTarget(WriteJob& job, std::vector<Entry> entries) {
  PlainTables& plain_tables = job.backend().plain_tables();
  entries.push_back({job.target});
  if (!plain_tables.exist())
    entries.push_back({.name = {job.target.database, ""}, .is_database = true});
  Commit(job.store, entries);
  try {
    plain_tables.DropMarker(job.target);
  } catch (const Error& error) {
    spdlog::warn("the view {} is left for `cleave gc`: {}", job.target.ToString(), error.what());
  }
}

[[noreturn]] void RefuseRenaming(const std::string& name, const TableSpec& spec) {
  throw Error(
      fmt::format(
          "The config names {} ({}), and would no longer match. Take it out there and "
          "send SIGHUP to `cleave serve`, but do not apply. Then rename, and list the new name.",
          name, spec.location),
      "42000");
}

std::set<TableName> RelationsIn(const Snapshot& snapshot, const std::string& database) {
  std::set<TableName> names = NamesOfRelations(snapshot);
  std::erase_if(names, [&](const TableName& name) { return name.database != database; });
  return names;
}

}  // namespace

int64_t Run(WriteJob& job, const ast::AddColumns& add) {
  const TablePtr table = job.LockTable();
  Table widened{.columns = table->columns};
  for (const auto& definition : add.columns)
    widened.columns.push_back(DefineColumn(definition, widened));
  Redefine(job, WithColumns(
                    job.store, table,
                    {widened.columns.begin() + std::ssize(table->columns), widened.columns.end()},
                    job.reporter(), job.stop));
  return 0;
}

int64_t Run(WriteJob& job, const ast::RenameColumn& rename) {
  const TablePtr table = job.LockTable();
  const size_t position = PositionIn(*table, rename.from);
  const bool keeps_name = rename.from == rename.to.name;
  const TableColumn changed = DefineColumn(rename.to, keeps_name ? Table() : *table);
  if (changed.type != table->columns[position].type || table->columns[position].partition_key)
    throw Error(
        "Cleave changes neither the type of a column nor a partition key. Make a new table "
        "with CREATE TABLE AS.",
        "0A000");
  const TableSpec* spec = job.SpecFor(job.target);
  for (const std::string& name : {rename.from, changed.name}) {
    if (!spec || keeps_name) break;
    const ColumnSpec* entry = spec->EntryFor(*table, name);
    if (spec->Names(name)) RefuseRenaming("`" + name + "`", *spec);
    if (entry && spec->EntryFor(*table, rename.from) != spec->EntryFor(*table, changed.name))
      RefuseRenaming("`" + entry->name + "`", *spec);
  }
  Table renamed = WithColumnRenamed(*table, position, changed.name);
  if (!changed.comment.empty()) renamed.columns[position].comment = changed.comment;
  Redefine(job, std::move(renamed));
  return 0;
}

int64_t Run(WriteJob& job, const ast::RenameTable& rename) {
  const TableName name = job.Resolve(rename.to);
  for (const TableName& each : {job.target, name}) {
    if (const TableSpec* spec = job.SpecFor(each)) RefuseRenaming(each.ToString(), *spec);
  }
  const Snapshot& snapshot = job.Lock({name});
  const TablePtr table = snapshot.Find(job.target);
  if (!table) throw TableNotFound({{}, job.target.database, job.target.table});
  RequireFreeName(snapshot, name);
  const auto renamed = std::make_shared<const Table>(Renamed(*table, name));
  if (KeptSource(*renamed) != KeptSource(*table))
    throw Error("Its kept source cannot leave the database. Run `cleave gc --sources` first.",
                "0A000");
  PlainTables& plain_tables = job.backend().plain_tables();
  if (!plain_tables.exist()) RequireDatabase(snapshot, name.database);
  job.backend().RequireMayRename(job.target, name);
  plain_tables.LeaveRenamedMarker(*renamed, job.target, [&] {
    job.store.catalog().Announce({.table = name, .kind = SiteObject::Kind::kMarker}, name);
  });
  CommitWithoutTarget(job, {{name, renamed}});
  return 0;
}

int64_t Run(WriteJob& job, const ast::DropTable&) {
  if (job.Lock().views.contains(job.target))
    throw SemanticError(HiveCode::kGeneric, "Cannot drop a view with DROP TABLE");
  if (job.snapshot->Find(job.target)) CommitWithoutTarget(job, {});
  return 0;
}

int64_t Run(WriteJob& job, const ast::DropDatabase& drop) {
  const std::string& database = job.target.database;
  if (database == "default") throw Error("Can not drop default database", "42000");
  std::set<TableName> names;
  for (std::set<TableName> found; (found = RelationsIn(job.Lock(names), database)) != names;)
    names = found;
  if (!names.empty() && !drop.cascades)
    throw Error(fmt::format("Database {} is not empty. One or more tables exist.", database),
                "42000");
  if (job.session.has_engine()) {
    // Hive checks the user's rights and takes the views along, but passes a database that is gone.
    if (job.backend().authorization().checks_privileges)
      job.backend().Execute("DESCRIBE DATABASE " + HiveDialect().Name(database), {}, {});
    job.backend().Execute(job.sql, job.overlay, {});
  }
  std::vector<Entry> entries;
  for (const TableName& name : names) entries.push_back({name});
  if (job.snapshot->databases.contains(database)) entries.push_back({job.target});
  Commit(job.store, entries);
  return 0;
}

}  // namespace cleave
