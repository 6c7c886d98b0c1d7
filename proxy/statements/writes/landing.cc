#include "proxy/statements/writes/landing.h"

#include "proxy/migrate/originals.h"

namespace cleave {

std::string LandingFolderOf(const Table& table) {
  return IsSet(StatedProperties(table), "transactional") ? "" : DefinitionOf(table).location;
}

void NoteLoadedFolders(WriteJob& job, const TableName& name, const Partitions& partitions) {
  Table table = *job.Stored(name);
  if (LandingFolderOf(table).empty()) return;
  Definition definition = DefinitionOf(table);
  for (const Row& each : partitions) definition.loaded_folders.insert(PartitionName(table, each));
  table.definition = std::make_shared<const Definition>(std::move(definition));
  job.Stage(std::move(table));
}

bool HasStaleFiles(const Table& table, const Row& partition) {
  return table.definition &&
         table.definition->loaded_folders.contains(PartitionName(table, partition));
}

}  // namespace cleave
