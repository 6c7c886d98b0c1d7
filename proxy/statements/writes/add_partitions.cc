// ADD PARTITION and MSCK REPAIR. A partition's files are loaded when it is added, and then stay
// where they are, unread.

#include <fmt/core.h>

#include <algorithm>

#include "proxy/load/edits.h"
#include "proxy/load/source_table.h"
#include "proxy/migrate/originals.h"
#include "proxy/statements/writes/insertion.h"
#include "proxy/statements/writes/landing.h"

namespace cleave {
namespace {

std::string AboutStaleFiles(const Table& table, const std::string& folder) {
  return fmt::format(
      "{} holds files that were loaded into {} before, under a partition that has since been "
      "dropped or moved. Remove those, and then name the folder in ADD PARTITION ... LOCATION",
      folder, table.name.ToString());
}

// Stages the table with the partition and its rows. `folder` may be empty.
void Register(WriteJob& job, const Row& partition, const std::string& folder,
              bool is_landing_folder) {
  const TablePtr table = job.Stored(job.target);
  if (folder.empty()) {
    Table added = *table;
    added.empty_partitions.insert(
        std::ranges::lower_bound(added.empty_partitions, partition, RowOrder()), partition);
    return job.Stage(std::move(added));
  }
  const int64_t rows = Insertion(job, table, {.partition = TermsOf(*table, partition)})
                           .FromFiles(LoadRequest::Kind::kPartition, folder, [](int64_t) {});
  if (rows == 0) return;
  if (is_landing_folder && HasStaleFiles(*table, partition))
    throw Error(AboutStaleFiles(*table, folder) + ". Nothing was changed.", "0A000");
  job.progress.Say(
      fmt::format("Loaded {} rows from {}. Later changes to its files are not seen", rows, folder));
  if (is_landing_folder && OwnsFiles(*table)) NoteLoadedFolders(job, job.target, {partition});
}

// Hive finds them, for a table that lies in the same folder for a moment.
std::vector<std::string> PartitionFolders(WriteJob& job, const Table& table,
                                          const std::string& folder) {
  const TableName name = SetAside(table, "folders_" + table.id);
  Table lister{
      .name = name, .columns = {{"cleave_line", kString}}, .properties = {{"EXTERNAL", "TRUE"}}};
  for (const size_t key : PartitionKeys(table))
    lister.columns.push_back(
        {.name = table.columns[key].name, .type = table.columns[key].type, .partition_key = true});
  job.store.catalog().Announce({.table = name}, table.name);
  job.store.sites().at(Side::kPrivate).DropFragment(name);
  const auto plain = job.backend().plain_tables().Open(name);
  plain->CreateAsDefined(lister, folder, job.reporter());
  plain->Repair();
  std::vector<std::string> names = plain->PartitionNames();
  job.store.sites().at(Side::kPrivate).DropFragment(name);
  job.store.catalog().ForgetGarbage({.table = name});
  return names;
}

}  // namespace

int64_t Run(WriteJob& job, const ast::AddPartitions& add) {
  const TablePtr table = job.LockTable();
  if (PartitionKeys(*table).empty()) throw NotPartitioned(table->name);
  Partitions known = PartitionsOf(job.store, table, job.stop);
  const std::string landing = LandingFolderOf(*table);
  // Reading a folder would make it. Hive could then rename no table to this one's name.
  std::optional<std::vector<std::string>> folders;
  const auto may_have_files = [&](const std::string& name) {
    if (landing.empty() || !FolderFollowsName(*table)) return !landing.empty();
    if (!folders) folders = PartitionFolders(job, *table, landing);
    return std::ranges::count(*folders, name) > 0;
  };
  for (const auto& [terms, location] : add.partitions) {
    const PartitionSpec spec(*table, terms);
    const Row partition = spec.Whole();
    const std::string name = PartitionName(*table, partition);
    if (name.find(kDefaultPartition) != std::string::npos)
      throw SemanticError(HiveCode::kGeneric,
                          "partition spec is invalid: a value is empty, NULL or reserved");
    if (known.insert(partition).second) {
      const bool lands = location.empty() && may_have_files(name);
      Register(job, partition, lands ? fmt::format("{}/{}", landing, name) : location, lands);
    } else if (!add.if_absent) {
      throw Error("AlreadyExistsException: Partition already exists: " + spec.text(), "42000");
    }
  }
  return 0;
}

// No partition is ever dropped for its folder, as its rows are no longer there.
int64_t Run(WriteJob& job, const ast::Repair& repair) {
  const TablePtr table = job.LockTable();
  const std::string landing = LandingFolderOf(*table);
  if (!repair.adds_partitions || PartitionKeys(*table).empty()) return 0;
  if (landing.empty()) {
    job.progress.Say(
        fmt::format("{}{} has no folder for files to land in, so no partition was "
                    "added. ADD PARTITION ... LOCATION loads a folder",
                    kWarning, table->name.ToString()));
    return 0;
  }
  const Partitions known = PartitionsOf(job.store, table, job.stop);
  for (const std::string& name : PartitionFolders(job, *table, landing)) {
    const Row partition = PartitionNamed(*table, name);
    const std::string folder = fmt::format("{}/{}", landing, name);
    if (known.contains(partition)) continue;
    if (HasStaleFiles(*table, partition)) {
      job.progress.Say(std::string(kWarning) + AboutStaleFiles(*table, folder));
    } else {
      Register(job, partition, folder, /*is_landing_folder=*/true);
    }
  }
  return 0;
}

}  // namespace cleave
