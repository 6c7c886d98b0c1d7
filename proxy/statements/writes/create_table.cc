#include <fmt/core.h>

#include <algorithm>

#include "grammar/parser.h"
#include "proxy/backend/namespaces.h"
#include "proxy/backend/table_properties.h"
#include "proxy/load/residency_spec.h"
#include "proxy/migrate/moves.h"
#include "proxy/migrate/plain_tables.h"
#include "proxy/statements/hand_over.h"
#include "proxy/statements/marks/tracer.h"
#include "proxy/statements/writes/constraints.h"
#include "proxy/statements/writes/source_query.h"
#include "rewriter/emit/dialect.h"

namespace cleave {
namespace {

Table Define(WriteJob& job, const ast::CreateTable& create, const SourceQuery* source) {
  Table table{.name = job.target,
              .properties = PropertiesOfNewTable(create.properties, create.is_external)};
  if (create.like) {
    const TablePtr model = job.snapshot->Find(job.Resolve(*create.like));
    if (!model) throw TableNotFound(*create.like);
    if (IsSet(model->properties, "transactional") && !create.is_external) {
      Properties stated = create.properties;
      stated.emplace("transactional", "true");
      table.properties = PropertiesOfNewTable(std::move(stated), /*is_external=*/false);
    }
    for (const TableColumn& column : model->columns)
      table.columns.push_back({.name = column.name,
                               .type = column.type,
                               .partition_key = column.partition_key,
                               .comment = column.comment});
  }
  if (source && (create.like || !create.columns.empty() || !create.keys.empty()))
    throw SemanticError(HiveCode::kGeneric,
                        "CREATE TABLE AS SELECT command cannot specify the list of columns");
  for (const std::string& name :
       source ? NewColumnNames(*source->bound()) : std::vector<std::string>()) {
    const Type type = source->bound()->fields[table.columns.size()].type;
    table.columns.push_back(DefineColumn({{}, name, type.ToString()}, table));
  }
  for (const auto& column : create.columns) table.columns.push_back(DefineColumn(column, table));
  if (table.columns.empty())
    throw SemanticError(HiveCode::kGeneric, "CREATE TABLE needs a list of columns, LIKE or AS");
  for (const auto& key : create.keys) {
    table.columns.push_back(DefineColumn(key, table));
    table.columns.back().partition_key = true;
    if (table.columns.back().type.is_complex())
      throw SemanticError(HiveCode::kGeneric, key.position,
                          "Partition column must be of primitive type");
  }
  AddConstraints(job, table, create.constraints);
  return table;
}

void MarkNewTable(WriteJob& job, const Marks& written) {
  job.marking.Create(job.target, written, /*is_temporary=*/false);
  job.marking.Begin();
}

int64_t CreateInCatalog(WriteJob& job, const ast::CreateTable& create) {
  if (create.needs_hive) throw Error(*create.needs_hive);
  RequireDatabase(*job.snapshot, job.target.database);
  const auto source = create.rows ? std::make_unique<SourceQuery>(job, *create.rows) : nullptr;
  Table table = Define(job, create, source.get());
  const TableSpec* spec = job.SpecFor(job.target);
  const std::vector<ColumnSpec> specs = SpecsFor(spec ? *spec : TableSpec{job.target}, table);
  if (spec) table.residency = ResidencyFor(*spec, table);
  if (source) source->GoesTo(table);
  for (size_t i = 0; source && i < specs.size(); ++i) source->Fills(i, specs[i].placement);
  const Marks written = source ? source->WrittenAsNewTable() : Marks();
  job.Guard(job.target, specs, written, /*is_traced=*/true);
  job.CheckNewLayout(table, specs, table.residency);
  MarkNewTable(job, written);
  const RowSource rows = [&](const BatchSink& sink) {
    if (source) source->Run({}, [](const std::vector<Type>&) {}, sink);
  };
  const Table loaded =
      LoadNewTable(job.store, table, specs, table.residency, rows, job.reporter(), job.stop);
  if (job.stop.stop_requested()) throw Cancelled();
  Commit(job.store, loaded);
  return loaded.rows();
}

void RunAsWritten(WriteJob& job, const ast::CreateTable& create, bool has_query) {
  const Statement statement = job.Derive(job.sql);
  const TablePtr model = create.like ? job.snapshot->Find(job.Resolve(*create.like)) : nullptr;
  if (model) {
    job.backend().CreateLike(statement, *model);
  } else if (has_query) {
    WithResultOnly(job.PlanAtSite(statement), statement, job.session, job.SpecFor(job.target))
        ->Run(job.stop, job.progress);
  } else {
    job.backend().Execute(job.sql, job.overlay, job.stop);
  }
}

// Of a table that was just made. Others may have written to it, or its files were there before.
bool MayHoldOthersRows(WriteJob& job) {
  return job.Derive(job.sql).reading.Has("location") ||
         !job.backend()
              .Execute("SELECT 1 FROM " + HiveDialect().QualifiedName(job.target) + " LIMIT 1", {},
                       {})
              .empty();
}

// The private site makes it as a plain table, by its own rules and with the user's rights. Then it
// is split.
int64_t CreateAndSplit(WriteJob& job, const ast::CreateTable& create) {
  const bool existed = job.backend().FindTable(job.target) != nullptr;
  const auto source =
      create.rows && !existed ? std::make_unique<SourceQuery>(job, *create.rows) : nullptr;
  if (source && source->bound())
    source->GoesTo(ResultAsTable(*source->bound(), *job.SpecFor(job.target)));
  const Marks written = source ? source->WrittenAsNewTable() : Marks();
  MarkNewTable(job, written);
  RunAsWritten(job, create, source != nullptr);
  if (existed) return 0;
  job.lock.reset();  // The move takes its own.
  bool has_only_own_rows = source != nullptr;
  try {
    const TablePtr plain = job.backend().FindTable(job.target);
    if (!plain) throw TableNotFound({{}, job.target.database, job.target.table});
    const Move move{.kind = Move::Kind::kSplit,
                    .name = job.target,
                    .source = plain,
                    .specs = SpecsFor(*job.SpecFor(job.target), *plain),
                    .residency = ResidencyFor(*job.SpecFor(job.target), *plain),
                    .keeps_source = !source,
                    .stop = job.stop};
    job.Guard(job.target, move.specs, written.FittedTo(*plain), source && source->bound());
    job.CheckNewLayout(*plain, move.specs, move.residency);
    has_only_own_rows = false;
    ApplyMove(job.store, job.backend().plain_tables(), move, job.reporter());
  } catch (const std::exception& error) {
    const auto now = job.store.catalog().Current();
    if (now->Find(job.target) || now->pending.contains(job.target) ||
        (!has_only_own_rows && MayHoldOthersRows(job)))
      throw Error(fmt::format("{}\nThe table is made, but not yet split. Run `cleave apply`.",
                              error.what()));
    job.backend().Execute("DROP TABLE IF EXISTS " + HiveDialect().QualifiedName(job.target), {},
                          {});
    job.marking.Create(job.target, {}, /*is_temporary=*/false);  // Clears the name's marks.
    throw;
  }
  return source ? job.LockTable()->rows() : 0;
}

}  // namespace

int64_t Run(WriteJob& job, const ast::CreateTable& create) {
  const Snapshot& snapshot = job.Lock();
  if (create.if_absent && (snapshot.Find(job.target) || snapshot.views.contains(job.target)))
    return 0;
  RequireFreeName(snapshot, job.target);
  if (!job.session.has_engine()) return CreateInCatalog(job, create);
  if (job.SpecFor(job.target)) return CreateAndSplit(job, create);
  throw Error(job.target.ToString() + " was dropped meanwhile. Run the statement again.");
}

int64_t Run(WriteJob& job, const ast::CreateDatabase& create) {
  const std::string& name = job.target.database;
  if (DatabasesOf(job.Lock()).contains(name)) {
    if (create.if_absent) return 0;
    throw Error(fmt::format("Database {} already exists", name), "42000");
  }
  if (!IsPlainName(name) || IsInternalName(name))
    throw SemanticError(HiveCode::kGeneric, "The name of a database takes letters, digits and _");
  Commit(job.store, std::vector{Entry{.name = job.target, .is_database = true}});
  return 0;
}

}  // namespace cleave
