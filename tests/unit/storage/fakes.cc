#include "tests/unit/storage/fakes.h"

#include <fmt/core.h>

namespace cleave {

StepHook FailAt(std::string step) {
  return [step = std::move(step)](std::string_view reached) {
    if (reached == step) throw Error("failed at " + step);
  };
}

const Locks& FakeCatalog::locks() const { throw std::logic_error("this catalog has no locks"); }

int64_t FakeCatalog::ReserveRowIds(const std::string& table_id, int64_t count) {
  return (reserved_rows_[table_id] += count) - count + 1;
}

void FakeCatalog::RequireUnchanged(const CatalogChange& change, int64_t expected_version) {
  for (const Edit& edit : change.edits) {
    if (edit.can_conflict() && (snapshot_->HeadOf(edit.name).version > expected_version ||
                                (edit.number > 0 && claims_[edit.name] > edit.number)))
      throw Conflict(edit.name);
  }
}

void FakeCatalog::Claim(CatalogChange& change, int64_t expected_version) {
  before_step("Claim");
  RequireUnchanged(change, expected_version);
  for (Edit& edit : change.edits) claims_[edit.name] = edit.number = next_number_++;
  Announce(ManifestObject(change.manifest), change.edits.at(0).name);
}

void FakeCatalog::Commit(const CatalogChange& change, int64_t expected_version) {
  before_step("Commit");
  RequireUnchanged(change, expected_version);
  Snapshot next = *snapshot_;
  ++next.version;
  SiteObjects released = change.released;
  for (const Edit& edit : change.edits) {
    next.Put(ApplyEdit(next.EntryOf(edit.name), edit, next.version, keyring_));
    Head& head = next.heads[edit.name];
    head.version = next.version;
    if (change.manifest.empty()) continue;
    head = {next.version, edit.number, edit.is_whole ? 0 : head.deltas + 1};
    next_number_ = std::max(next_number_, edit.number + 1);
    std::set<std::string>& chain = manifests_[edit.name];
    if (edit.is_whole) {
      for (const std::string& old : std::exchange(chain, {}))
        released[ManifestObject(old)] = edit.name;
    }
    chain.insert(change.manifest);
  }
  for (const auto& [object, owner] : released) garbage_[object] = {object, owner, next.version};
  for (const SiteObject& object : change.acquired) garbage_.erase(object);
  for (const std::string& segment : ListManifests()) garbage_.erase(ManifestObject(segment));
  snapshot_ = std::make_shared<const Snapshot>(std::move(next));
}

std::set<std::string> FakeCatalog::ListManifests() {
  std::set<std::string> all;
  for (const auto& [name, chain] : manifests_) all.insert(chain.begin(), chain.end());
  return all;
}

bool FakeCatalog::KnowsManifest(const std::string& segment) {
  return ListManifests().contains(segment) || garbage_.contains(ManifestObject(segment));
}

std::map<TableName, int64_t> FakeCatalog::ListOpenClaims() {
  std::map<TableName, int64_t> open = claims_;
  std::erase_if(open, [&](const auto& claim) {
    return claim.first.table.empty() || claim.second <= snapshot_->HeadOf(claim.first).manifest;
  });
  return open;
}

void FakeCatalog::Announce(const SiteObject& object, const TableName& owner) {
  before_step("Announce");
  garbage_.try_emplace(object, Garbage{object, owner, 0});
}

std::vector<Garbage> FakeCatalog::ListGarbage() {
  std::vector<Garbage> all;
  for (const auto& entry : garbage_) all.push_back(entry.second);
  return all;
}

void FakeCatalog::ForgetGarbage(const SiteObject& object) {
  std::erase_if(garbage_, [&](const auto& entry) {
    SiteObject each = entry.first;
    if (object.segment.empty()) each.segment.clear();
    return each == object;
  });
}

FaultySite::FaultySite(Side side, const std::filesystem::path& folder)
    : EmbeddedSite(side, {.folder = folder / NameOf(side), .value_bytes = size_t{64} << 20},
                   folder),
      root_(folder / NameOf(side)) {}

void FaultySite::CreateFragment(const TableName& fragment, const std::vector<Field>& fields) {
  before_step("CreateFragment");
  EmbeddedSite::CreateFragment(fragment, fields);
}

void FaultySite::AddSegment(const TableName& fragment, const std::string& segment,
                            const std::filesystem::path& file) {
  before_step("AddSegment");
  if (!substitute.empty())
    copy_file(substitute, file, std::filesystem::copy_options::overwrite_existing);
  stored_bytes += file_size(file);
  EmbeddedSite::AddSegment(fragment, segment, file);
  last_stored = root_ / fragment.table / fmt::format("cleave_segment={}/data.parquet", segment);
}

void FaultySite::ReadNumbered(const TableName& fragment, const std::vector<Field>& fields,
                              int64_t least, const BatchSink& sink) {
  before_step("ReadNumbered");
  EmbeddedSite::ReadNumbered(fragment, fields, least, sink);
}

void FaultySite::DropFragment(const TableName& fragment) {
  before_step("DropFragment");
  EmbeddedSite::DropFragment(fragment);
}

}  // namespace cleave
