#include "proxy/catalog/committer.h"

#include <spdlog/spdlog.h>

#include "proxy/catalog/manifests.h"

namespace cleave {
namespace {

// After any other error, such as one of the disk, the commit may have been stored all the same.
bool SaysNothingWasCommitted(const Error& error) {
  const std::string& state = error.sql_state();
  return state == Conflict({}).sql_state() || state == Freshness::Stale().sql_state() ||
         state == "08S01";
}

}  // namespace

void Committer::Commit(const std::vector<Entry>& entries, Extent extent) {
  if (entries.empty()) return;
  freshness_.Require();  // Or `recover` would put the missing commits after this one.
  const auto snapshot = catalog_.Current();
  for (const Entry& entry : entries) {
    const Revision read = entry.table ? entry.table->revision : Revision();
    if (read.version != 0 && read.version != snapshot->HeadOf(read.name).version)
      throw Conflict(read.name);
  }
  CatalogChange change = ChangeTo(*snapshot, entries, extent);
  change.manifest = NewManifestName(keyring_);
  catalog_.Claim(change, snapshot->version);

  std::vector<Manifest> manifests;
  for (size_t i = 0; i < entries.size(); ++i) {
    const TablePtr& table = entries[i].stored();
    const Edit& edit = change.edits[i];
    manifests.push_back({.edit = edit,
                         .parent = edit.can_conflict() ? snapshot->HeadOf(edit.name).manifest : 0,
                         .next_row = table ? catalog_.ReserveRowIds(table->id, 0) : 0,
                         .segment = change.manifest});
  }
  bool takes_over = false;
  try {
    WriteManifests(site_, keyring_, manifests, scratch_);
    takes_over = freshness_.RequireForCommit();
    catalog_.Commit(change, snapshot->version);
  } catch (const Error& error) {
    if (SaysNothingWasCommitted(error)) Withdraw(change);
    throw;
  }
  try {
    if (takes_over) catalog_.NoteWriting();
  } catch (const Error& error) {
    spdlog::warn("the next commit will wait for other catalogs again: {}", error.what());
  }
}

// `recover` would believe the manifest until a later one says otherwise.
void Committer::Withdraw(const CatalogChange& change) {
  try {
    site_.DropSegments(ManifestTable(), {change.manifest});
  } catch (const std::exception& error) {
    spdlog::warn("the manifest of a failed commit is left for `cleave gc`: {}", error.what());
  }
}

void Committer::VoidOpenClaims(const std::set<TableName>& names) {
  for (const auto& [name, number] : catalog_.ListOpenClaims()) {
    if (names.contains(name)) Commit({catalog_.Current()->EntryOf(name)});
  }
}

void Committer::Checkpoint(const TableName& name) {
  const auto snapshot = catalog_.Current();
  const TablePtr table = snapshot->Find(name);
  if (table && snapshot->HeadOf(name).deltas > 0) Commit({{name, table}}, Extent::kWhole);
}

}  // namespace cleave
