// The ALTER TABLE statements that change a table's columns, constraints, properties or owner.

#include <fmt/core.h>

#include "proxy/backend/table_properties.h"
#include "proxy/migrate/alterations.h"
#include "proxy/migrate/plain_tables.h"
#include "proxy/statements/writes/constraints.h"
#include "proxy/statements/writes/refusals.h"

namespace cleave {
namespace {

// The target, to be changed and then given to Redefine.
Table ToAlter(WriteJob& job) {
  Table table = *job.LockTable();
  OutdateOriginal(table);
  return table;
}

// The view that has the table's name in Hive cannot change in the same transaction as the catalog.
// It goes first, so that a crash leaves an error, not a wrong row.
int64_t Redefine(WriteJob& job, Table table) {
  if (job.stop.stop_requested()) throw Cancelled();
  StampDdlTime(table);
  job.backend().plain_tables().LeaveMarker(table);
  job.Stage(std::move(table));
  return 0;
}

void EditDefinition(Table& table, const std::function<void(Definition&)>& edit) {
  Definition definition = DefinitionOf(table);
  edit(definition);
  table.definition = std::make_shared<const Definition>(std::move(definition));
}

}  // namespace

int64_t Run(WriteJob& job, const ast::AddColumns& add) {
  const TablePtr table = job.LockTable();
  Table widened{.columns = table->columns};
  for (const auto& definition : add.columns)
    widened.columns.push_back(DefineColumn(definition, widened));
  LoadLimits(job.store.query_memory()).RequireFewEnoughColumns(widened.columns.size());
  Table after = WithColumns(
      *table, {widened.columns.begin() + std::ssize(table->columns), widened.columns.end()});
  AddConstraints(job, after, add.constraints);
  return Redefine(job, std::move(after));
}

int64_t Run(WriteJob& job, const ast::ChangeColumn& change) {
  const TablePtr table = job.LockTable();
  const size_t position = PositionIn(*table, change.from);
  const TableColumn& column = table->columns[position];
  const bool keeps_name = change.from == change.to.name;
  const TableColumn changed = DefineColumn(change.to, keeps_name ? Table() : *table);
  RequireSupported(*table, change, job.SpecFor(job.target));
  Table after = WithColumnRenamed(*table, position, changed.name);
  if (!changed.comment.empty()) after.columns[position].comment = changed.comment;
  after.columns[position].type = changed.type;
  if (change.constraint) AddConstraints(job, after, {*change.constraint});
  if (changed.type != column.type) {
    job.RequireHiddenAsConfigured(*table);
    after = Reloaded(job.store, *table, after, SpecsAsStored(after), job.reporter(), job.stop);
  }
  return Redefine(job, std::move(after));
}

int64_t Run(WriteJob& job, const ast::AddConstraint& add) {
  Table table = ToAlter(job);
  AddConstraints(job, table, {add.constraint});
  return Redefine(job, std::move(table));
}

int64_t Run(WriteJob& job, const ast::DropConstraint& drop) {
  Table table = ToAlter(job);
  EditDefinition(table, [&](Definition& definition) {
    if (std::erase_if(definition.constraints,
                      [&](const auto& each) { return each.name == drop.name; }) == 0)
      throw SemanticError(
          HiveCode::kGeneric,
          fmt::format("The constraint: {} does not exist for the associated table: {}", drop.name,
                      table.name.ToString()));
  });
  return Redefine(job, std::move(table));
}

int64_t Run(WriteJob& job, const ast::ChangeProperties& change) {
  Table table = ToAlter(job);
  RequireSupported(table, change);
  const bool owned_files = OwnsFiles(table);
  for (const auto& [key, value] : change.set) {
    table.properties[key] = value;
  }
  for (const std::string& key : change.unset) {
    if (table.properties.erase(key) == 0 && !change.if_present) {
      throw SemanticError(HiveCode::kGeneric,
                          fmt::format("The following property {} does not exist in {}. Use UNSET "
                                      "TBLPROPERTIES IF EXISTS if you are not sure",
                                      key, table.name.table));
    }
  }
  table.properties.try_emplace(kDdlTime);  // With none, the recorded ones would count.
  // The files that the user now means to keep may be the kept source's.
  if (owned_files && !OwnsFiles(table) && !table.kept_source.empty())
    job.backend().plain_tables().KeepFiles(KeptSource(table), DefinitionOf(table).location);
  return Redefine(job, std::move(table));
}

int64_t Run(WriteJob& job, const ast::SetOwner& set) {
  Table table = ToAlter(job);
  EditDefinition(table, [&](Definition& definition) {
    definition.owner_kind = set.kind;
    definition.owner = set.name;
  });
  return Redefine(job, std::move(table));
}

}  // namespace cleave
