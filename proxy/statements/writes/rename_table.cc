// RENAME TO and DROP. The layout follows the name: a table that takes a listed name is stored as
// the config says before the statement returns.

#include <fmt/core.h>
#include <spdlog/spdlog.h>

#include "proxy/backend/namespaces.h"
#include "proxy/load/residency_spec.h"
#include "proxy/load/source_table.h"
#include "proxy/migrate/alterations.h"
#include "proxy/migrate/moves.h"
#include "proxy/migrate/originals.h"
#include "proxy/statements/marks/tracer.h"
#include "proxy/statements/writes/write_job.h"
#include "rewriter/emit/dialect.h"

namespace cleave {
namespace {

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

// A table that takes an unlisted name stays as it is stored.
Residency ResidencyUnderName(const WriteJob& job, const Table& table, const TableName& name) {
  const TableSpec* spec = job.SpecFor(name);
  return spec ? ResidencyFor(*spec, table) : table.residency;
}

// Empty if the new name is not listed. Otherwise the write guard has passed them.
std::vector<ColumnSpec> SpecsForNewName(WriteJob& job, const Table& table, const TableName& name) {
  const Residency residency = ResidencyUnderName(job, table, name);
  Marks secrets = Tracer(job.session, *job.snapshot).SecretsOfCopy(table, residency);
  const TableSpec* spec = job.SpecFor(name);
  if (!spec) {
    // The config will no longer say which columns are sensitive, so marks do.
    secrets.ReplaceOrigin(table.name, name);
    if (job.SpecFor(table.name)) job.marking.Fill(name, secrets, /*replaces=*/false);
    job.marking.Begin();
    return {};
  }
  const Table renamed{name, table.columns};
  std::vector<ColumnSpec> specs = SpecsFor(*spec, renamed);
  job.Guard(name, specs, secrets, /*is_traced=*/secrets.any_column.empty());
  job.CheckNewLayout(renamed, specs, residency);
  return specs;
}

void RenameStored(WriteJob& job, const Table& table, const TableName& name) {
  Table renamed = Renamed(table, name);
  if (KeptSource(renamed) != KeptSource(table))
    throw Error("Its kept source cannot leave the database. Run `cleave gc --sources` first.",
                "0A000");
  PlainTables& plain_tables = job.backend().plain_tables();
  if (!plain_tables.exist()) RequireDatabase(*job.snapshot, name.database);
  job.backend().RequireMayRename(job.target, name);
  const std::vector<ColumnSpec> specs = SpecsForNewName(job, table, name);
  const bool must_move =
      !specs.empty() && !Differences(renamed, specs, ResidencyUnderName(job, table, name)).empty();
  renamed.residency = ResidencyUnderName(job, table, name);
  if (must_move) renamed = Reloaded(job.store, table, renamed, specs, job.reporter(), job.stop);
  // The new name's view comes first, so that a crash leaves an error, not a wrong row.
  plain_tables.LeaveRenamedMarker(renamed, job.target, [&] {
    job.store.catalog().Announce({.table = name, .kind = SiteObject::Kind::kMarker}, name);
  });
  CommitWithoutTarget(job, {{name, std::make_shared<const Table>(std::move(renamed))}});
}

// Whether all of a plain table's files lie in a folder that Hive chose for it. Only then may its
// source be dropped, which spares a nightly swap a copy each time.
bool HasOnlyHivesFiles(PrivateBackend& backend, Table table) {
  table.original =
      std::make_shared<const Original>(backend.plain_tables().Open(table.name)->Record());
  if (!OwnsFiles(table) || !FolderFollowsName(table)) return false;
  return PartitionKeys(table).empty() ||
         backend
             .Execute(
                 fmt::format("SELECT 1 FROM {} WHERE instr(INPUT__FILE__NAME, {}) <> 1 LIMIT 1",
                             HiveDialect().QualifiedName(table.name),
                             HiveDialect().Literal(DefinitionOf(table).location + "/", kString)),
                 {}, {})
             .empty();
}

// The private site renames it, with the user's rights. Then it is split.
void RenamePlain(WriteJob& job, const TableName& name) {
  PrivateBackend& backend = job.backend();
  const TablePtr table = backend.IsTemporary(job.target) ? nullptr : backend.FindTable(job.target);
  const auto specs = table ? SpecsForNewName(job, *table, name) : std::vector<ColumnSpec>();
  backend.Execute(job.sql, job.overlay, job.stop);
  if (specs.empty()) return;
  job.lock.reset();  // The move takes its own.
  try {
    ApplyMove(job.store, backend.plain_tables(),
              {.kind = Move::Kind::kSplit,
               .name = name,
               .source = std::make_shared<const Table>(Table{name, table->columns}),
               .specs = specs,
               .residency = ResidencyUnderName(job, *table, name),
               .keeps_source = !HasOnlyHivesFiles(backend, {name, table->columns})},
              job.reporter());
  } catch (const std::exception& error) {
    const auto now = job.store.catalog().Current();
    if (now->Find(name) || now->pending.contains(name))
      throw Error(fmt::format("{}\nThe table is renamed, but not yet split. Run `cleave apply`.",
                              error.what()));
    backend.Execute(fmt::format("ALTER TABLE {} RENAME TO {}", HiveDialect().QualifiedName(name),
                                HiveDialect().QualifiedName(job.target)),
                    {}, {});
    throw;
  }
}

std::set<TableName> RelationsIn(const Snapshot& snapshot, const std::string& database) {
  std::set<TableName> names = NamesOfRelations(snapshot);
  std::erase_if(names, [&](const TableName& name) { return name.database != database; });
  return names;
}

}  // namespace

int64_t Run(WriteJob& job, const ast::RenameTable& rename) {
  const TableName name = job.Resolve(rename.to);
  const Snapshot& snapshot = job.Lock({name});
  const TablePtr table = snapshot.Find(job.target);
  if (!table && !job.session.has_engine())
    throw TableNotFound({{}, job.target.database, job.target.table});
  RequireFreeName(snapshot, name);
  table ? RenameStored(job, *table, name) : RenamePlain(job, name);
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
