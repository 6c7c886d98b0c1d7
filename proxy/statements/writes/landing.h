#pragma once

#include "proxy/load/partitions.h"
#include "proxy/statements/writes/write_job.h"

// The folders that files land in, to be loaded as a split table's partitions.
namespace cleave {

// The folder in which Hive would look for the table's partitions. Empty if no file can land there.
std::string LandingFolderOf(const Table& table);

// Stages the table with a note that the files of those partitions must not be loaded again. That
// is where Hive would delete or move them, and Cleave leaves them.
void NoteLoadedFolders(WriteJob& job, const TableName& name, const Partitions& partitions);
bool HasStaleFiles(const Table& table, const Row& partition);

}  // namespace cleave
