#include "proxy/sites/sites.h"

#include "proxy/sites/embedded_site.h"
#include "proxy/sites/hs2_site.h"

namespace cleave {
namespace {

std::unique_ptr<Site> OpenSite(Side side, const SiteConfig& config,
                               const std::filesystem::path& scratch) {
  if (config.server) return std::make_unique<Hs2Site>(side, *config.server, config, scratch);
  return std::make_unique<EmbeddedSite>(side, config, scratch);
}

}  // namespace

Sites::Sites(const SiteConfig& private_site, const SiteConfig& public_site,
             const std::filesystem::path& scratch)
    : private_(OpenSite(Side::kPrivate, private_site, scratch)),
      public_(OpenSite(Side::kPublic, public_site, scratch)),
      reveals_matches_(public_site.reveal_matches) {
  if (private_site.offload != Offload::kNever)
    cluster_ = std::make_unique<Cluster>(private_site.offload, dynamic_cast<Hs2Site&>(*private_),
                                         *public_, scratch);
  for (const SiteConfig* site : {&private_site, &public_site}) {
    if (site->server && !site->folder.empty()) export_folders_.push_back(site->folder);
    if (site->remote_staging) export_folders_.push_back(Staging::DownloadsIn(scratch));
  }
}

}  // namespace cleave
