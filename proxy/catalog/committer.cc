#include "proxy/catalog/committer.h"

#include <algorithm>

#include "proxy/catalog/manifests.h"

namespace cleave {

void Committer::Commit(const std::vector<Entry>& entries, Extent extent) {
  if (entries.empty()) return;
  RequireNewestCatalog();  // Or `recover` would put the missing commits after this one.
  const auto snapshot = catalog_.Current();
  for (const Entry& entry : entries) {
    const Revision read = entry.table ? entry.table->revision : Revision();
    if (read.version != 0 && read.version != snapshot->HeadOf(read.name).version)
      throw Conflict(read.name);
  }
  CatalogChange change = ChangeTo(*snapshot, entries, extent);
  change.manifest = Segment{crypto::RandomWord()}.name();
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
  WriteManifests(site_, keyring_, manifests, scratch_);
  catalog_.Commit(change, snapshot->version);
}

void Committer::Checkpoint(const TableName& name) {
  const auto snapshot = catalog_.Current();
  const TablePtr table = snapshot->Find(name);
  if (table && snapshot->HeadOf(name).deltas > 0) Commit({{name, table}}, Extent::kWhole);
}

void Committer::RequireNewestCatalog() {
  if (is_catalog_newest_) return;
  const std::vector<std::string> stored = site_.Segments(ManifestTable());
  std::set<std::string> known = catalog_.ListManifests();
  for (const Garbage& each : catalog_.ListGarbage()) {
    if (each.object.table == ManifestTable()) known.insert(each.object.segment);
  }
  // Usually the catalog knows every segment, and no manifest need be read.
  if (!std::all_of(stored.begin(), stored.end(),
                   [&](const std::string& segment) { return known.contains(segment); })) {
    const Manifests later = ReadManifests(site_, keyring_, catalog_.NextCommitNumber());
    // The number is read again, as another process may have committed meanwhile.
    if (!later.opened.empty() && later.opened.back().edit.number >= catalog_.NextCommitNumber())
      throw Error(
          "The private site has commits that this catalog lacks, so nothing was changed. Run "
          "`cleave recover`.");
  }
  is_catalog_newest_ = true;
}

}  // namespace cleave
