#pragma once

#include "proxy/catalog/catalog.h"
#include "proxy/sites/embedded_site.h"

// Stand-ins for the catalog and for a site, which fail when a test says so.
namespace cleave {

// Gets the name of each step that a fake is about to take, and may throw.
using StepHook = std::function<void(std::string_view step)>;
// Throws Error at that step.
StepHook FailAt(std::string step);

// A catalog in memory, for one thread. It has no locks.
class FakeCatalog final : public Catalog {
 public:
  explicit FakeCatalog(const crypto::Keyring& keyring) : keyring_(keyring) {}

  const Locks& locks() const override;
  std::shared_ptr<const Snapshot> Current() override { return snapshot_; }
  std::shared_ptr<const Snapshot> LastSeen() const override { return snapshot_; }
  int64_t ReserveRowIds(const std::string& table_id, int64_t count) override;
  void Claim(CatalogChange& change, int64_t expected_version) override;
  void Commit(const CatalogChange& change, int64_t expected_version) override;
  int64_t NextCommitNumber() override { return next_number_; }
  std::set<std::string> ListManifests() override;
  bool KnowsManifest(const std::string& segment) override;
  std::map<TableName, int64_t> ListOpenClaims() override;
  bool IsLastWriter() override { return true; }
  void NoteWriting() override {}
  void Announce(const SiteObject& object, const TableName& owner) override;
  std::vector<Garbage> ListGarbage() override;
  void ForgetGarbage(const SiteObject& object) override;
  // It seals nothing, and has no storage.
  void Reseal() override {}
  void ForgetKeys(const std::set<int>&) override {}
  void Scrub() override {}

  StepHook before_step = [](std::string_view) {};  // Claim, Commit and Announce.

 private:
  void RequireUnchanged(const CatalogChange& change, int64_t expected_version);

  const crypto::Keyring& keyring_;
  std::shared_ptr<const Snapshot> snapshot_ = std::make_shared<const Snapshot>();
  int64_t next_number_ = 1;
  std::map<std::string, int64_t> reserved_rows_;
  std::map<TableName, int64_t> claims_;
  std::map<TableName, std::set<std::string>> manifests_;
  std::map<SiteObject, Garbage> garbage_;
};

// An embedded site whose storage can fail, or lose what it is given.
class FaultySite final : public EmbeddedSite {
 public:
  FaultySite(Side side, const std::filesystem::path& folder);

  void CreateFragment(const TableName& fragment, const std::vector<Field>& fields) override;
  void AddSegment(const TableName& fragment, const std::string& segment,
                  const std::filesystem::path& file) override;
  void ReadNumbered(const TableName& fragment, const std::vector<Field>& fields, int64_t least,
                    const BatchSink& sink) override;
  void DropFragment(const TableName& fragment) override;

  StepHook before_step = [](std::string_view) {};  // The four methods above.
  // If set, AddSegment stores a copy of this file instead of the one that it is given.
  std::filesystem::path substitute;
  std::filesystem::path last_stored;
  uintmax_t stored_bytes = 0;

 private:
  std::filesystem::path root_;
};

}  // namespace cleave
