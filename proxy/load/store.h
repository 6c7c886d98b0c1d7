#pragma once

#include "proxy/catalog/committer.h"
#include "proxy/catalog/storage.h"
#include "proxy/engine/engine.h"
#include "proxy/load/appends.h"
#include "proxy/load/contexts.h"
#include "proxy/system/replaceable.h"
#include "rewriter/rules/rewriter.h"

namespace cleave {

struct StoreConfig : CatalogConfig {
  SiteConfig private_site;
  SiteConfig public_site;
  duck::MemoryLimits memory{};  // For queries, after the embedded sites have had their share.
  BucketFloors floors{};
};

// Opens and owns the parts of an installation: its keys, catalog, sites and engine.
class Store {
 public:
  explicit Store(const StoreConfig& config);

  Keys& keys() { return keys_; }
  const crypto::Keyring& keyring() const { return keys_.ring(); }
  Catalog& catalog() { return *catalog_; }
  const Catalog& catalog() const { return *catalog_; }
  const Locks& locks() const { return catalog_->locks(); }
  Committer& committer() { return committer_; }
  AppendQueue& appends() { return appends_; }
  const Sites& sites() const { return sites_; }
  Engine& engine() { return engine_; }
  RewriteOptions rewriting() const;
  const std::filesystem::path& catalog_file() const { return catalog_file_; }
  bool is_strict() const { return floors()->is_strict(); }
  BucketFloor FloorOf(const TableName& name) const { return floors()->Of(name); }
  // For a config that is reloaded. Loads that have begun keep the old ones.
  void SetFloors(BucketFloors floors) { floors_.Set(std::move(floors)); }
  // Those of the other Cleaves that serve this catalog, as of the last snapshot.
  PoliciesPtr OtherPolicies() const;
  // Where DuckDB may spill.
  const std::filesystem::path& scratch() const { return state_; }
  // The bytes that one query or load may hold outside the engine.
  size_t query_memory() const { return query_memory_; }

  std::shared_ptr<const Snapshot> Lease() { return catalog_->Lease(); }

  // These let a Store be passed to a function that takes only some of its parts.
  operator LoadContext() { return {catalog(), keyring(), sites_, state_, query_memory_, floors()}; }
  operator ReadContext() { return {engine_, keyring(), sites_, query_memory_}; }

 private:
  std::shared_ptr<const BucketFloors> floors() const;

  std::filesystem::path state_;
  std::filesystem::path catalog_file_;
  size_t query_memory_;
  Replaceable<BucketFloors> floors_;
  mutable std::mutex policies_mutex_;
  mutable std::shared_ptr<const std::vector<std::string>>
      published_;  // What the next was read from.
  mutable PoliciesPtr policies_ = std::make_shared<const std::vector<Policy>>();
  std::unique_ptr<CatalogStorage> storage_;
  Keys keys_;
  std::unique_ptr<Catalog> catalog_;
  Sites sites_;
  Committer committer_;
  AppendQueue appends_;
  Engine engine_;
};

// Short for the calls of the store's Committer.
void Commit(Store& store, const std::vector<Entry>& entries);
void Commit(Store& store, Table table);
void RequireNewestCatalog(Store& store);

}  // namespace cleave
