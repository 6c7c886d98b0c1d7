#pragma once

#include "proxy/admin/site_watch.h"
#include "proxy/load/store.h"

namespace cleave {

// Asks every second whether this Cleave can know all commits. In a shared catalog, it also
// publishes the config's policy, logs who disagrees, and voids the claims of writers that are gone.
class CatalogWatch {
 public:
  // With `asks_site`, it also has the private site say whether the catalog is stale.
  CatalogWatch(Store& store, const Policy& policy, bool asks_site);

  SiteHealth health() const { return *health_.Get(); }
  size_t disagreements() const { return disagreements_; }
  // For a config that is reloaded. The others go by it once this returns, unless the catalog is
  // down.
  void SetPolicy(const Policy& policy);

 private:
  void Ask();
  void LogDisagreements();
  void VoidAbandonedClaims(const std::map<TableName, int64_t>& claims);

  Store& store_;
  const bool asks_site_;
  std::mutex publish_mutex_;
  std::string document_;  // Guarded by that mutex.
  Replaceable<Policy> policy_{{}};
  Replaceable<SiteHealth> health_{{.is_up = true}};
  bool has_failed_ = false;
  std::atomic<size_t> disagreements_ = 0;
  std::pair<std::shared_ptr<const Policy>, PoliciesPtr> compared_;
  std::vector<std::string> logged_;
  std::map<TableName, int64_t> open_claims_;
  std::jthread asker_;
};

}  // namespace cleave
