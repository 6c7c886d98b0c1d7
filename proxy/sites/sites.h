#pragma once

#include "proxy/sites/cluster.h"
#include "proxy/sites/site.h"
#include "proxy/sites/site_config.h"
#include "rewriter/algebra/plan.h"

namespace cleave {

class Sites {
 public:
  Sites(const SiteConfig& private_site, const SiteConfig& public_site,
        const std::filesystem::path& scratch);
  Sites(std::unique_ptr<Site> private_site, std::unique_ptr<Site> public_site)
      : private_(std::move(private_site)), public_(std::move(public_site)) {}

  Site& at(Side side) const { return side == Side::kPrivate ? *private_ : *public_; }

  // Null unless the config has `offload`.
  Cluster* cluster() const { return cluster_.get(); }
  bool reveals_matches() const { return reveals_matches_; }
  // Where sites may leave results.
  const std::vector<std::filesystem::path>& ExportFolders() const { return export_folders_; }

 private:
  std::unique_ptr<Site> private_;
  std::unique_ptr<Site> public_;
  std::unique_ptr<Cluster> cluster_;
  std::vector<std::filesystem::path> export_folders_;
  bool reveals_matches_ = false;
};

}  // namespace cleave
