#include "proxy/catalog/replay.h"

#include <fmt/format.h>

#include <algorithm>

namespace cleave {
namespace {

// Past the rows of any write that left no manifest.
constexpr int64_t kSkippedRowIds = 1'000'000'000'000;

// The manifests that one commit wrote.
using CommitManifests = std::span<const Manifest>;

// Leaves out the commits that stored their manifests and then failed. A later manifest shows that,
// by naming a parent from before them. Where no later one tells, the commit is believed: its rows
// were all at the sites, and its client may have been told that it succeeded.
std::vector<CommitManifests> BelievedCommits(std::span<const Manifest> manifests) {
  std::vector<CommitManifests> believed;
  std::map<TableName, int64_t> parents;  // Of the earliest believed manifest of each name.
  while (!manifests.empty()) {
    size_t first = manifests.size() - 1;
    while (first > 0 && manifests[first - 1].segment == manifests.back().segment) --first;
    const CommitManifests commit = manifests.subspan(first);
    manifests = manifests.first(first);
    if (std::any_of(commit.begin(), commit.end(), [&](const Manifest& manifest) {
          const int64_t parent = parents[manifest.edit.name];
          return parent > 0 && parent < manifest.edit.number;
        }))
      continue;
    for (const Manifest& manifest : commit) parents[manifest.edit.name] = manifest.parent;
    believed.push_back(commit);
  }
  std::reverse(believed.begin(), believed.end());
  return believed;
}

void NoteRowIds(const Table& table, const Manifest& manifest,
                std::map<std::string, int64_t>& next_rows) {
  const auto raise = [&](const std::string& id, int64_t next) {
    next_rows[id] = std::max(next_rows[id], next);
  };
  raise(table.id, manifest.next_row);
  if (!table.segments.empty() && table.HomeOf(table.segments.back()) != Home::kNone)
    raise(HomeCounterOf(table), table.segments.back().end_row() - kFirstHomeRow);
}

[[noreturn]] void RefuseGap(const std::vector<const Manifest*>& stranded) {
  std::vector<std::string> segments;
  for (const Manifest* manifest : stranded) segments.push_back(manifest->segment);
  throw Error(fmt::format(
      "Manifest {} of {} is missing or damaged, and its later commits build on it. Restore {} at "
      "the private site from a backup. To give up those commits instead, drop these segments of "
      "it: {}.",
      stranded.front()->parent, stranded.front()->edit.name.ToString(), ManifestTable().ToString(),
      fmt::join(segments, ", ")));
}

}  // namespace

void Replay(const std::vector<Manifest>& manifests, const crypto::Keyring& keyring,
            Catalog& catalog) {
  // Deltas whose parent is gone. That is harmless if a checkpoint follows, as `gc` leaves it so.
  std::map<TableName, std::vector<const Manifest*>> stranded;
  std::map<std::string, int64_t> next_rows;  // By table id.
  for (const CommitManifests commit : BelievedCommits(manifests)) {
    const auto snapshot = catalog.Current();
    std::vector<Entry> entries;
    std::vector<Edit> edits;
    for (const Manifest& manifest : commit) {
      const Edit& edit = manifest.edit;
      if (!edit.is_whole && manifest.parent != snapshot->HeadOf(edit.name).manifest) {
        stranded[edit.name].push_back(&manifest);
        continue;
      }
      stranded.erase(edit.name);
      edits.push_back(edit);
      const Entry& entry =
          entries.emplace_back(ApplyEdit(snapshot->EntryOf(edit.name), edit, 0, keyring));
      if (entry.stored()) NoteRowIds(*entry.stored(), manifest, next_rows);
    }
    if (edits.empty()) continue;
    CatalogChange change = ChangeTo(*snapshot, entries);
    change.edits = std::move(edits);  // As they were numbered, and whole only if they were then.
    change.manifest = commit.front().segment;
    catalog.Commit(change, snapshot->version);
  }
  if (!stranded.empty()) RefuseGap(stranded.begin()->second);

  for (const auto& [id, next_row] : next_rows) catalog.ReserveRowIds(id, next_row + kSkippedRowIds);
  const std::set<std::string> needed = catalog.ListManifests();
  for (const Manifest& manifest : manifests) {
    if (!needed.contains(manifest.segment))
      catalog.Announce(ManifestObject(manifest.segment), manifest.edit.name);
  }
}

}  // namespace cleave
