#include "proxy/sites/sites.h"

#include "proxy/sites/embedded_site.h"
#include "proxy/sites/hs2_site.h"
#include "rewriter/emit/dialect.h"

namespace cleave {
namespace {

std::unique_ptr<Site> OpenSite(Side side, const SiteConfig& config,
                               const std::filesystem::path& scratch) {
  if (config.server)
    return std::make_unique<Hs2Site>(side, *config.server, config.folder, config.log);
  return std::make_unique<EmbeddedSite>(side, config.folder, scratch, config.log);
}

}  // namespace

bool Site::IsSpark() { return &dialect() == &SparkDialect(); }

Sites::Sites(const SiteConfig& private_site, const SiteConfig& public_site,
             const std::filesystem::path& scratch)
    : private_(OpenSite(Side::kPrivate, private_site, scratch)),
      public_(OpenSite(Side::kPublic, public_site, scratch)) {}

Hs2Site* Sites::private_hive() const { return dynamic_cast<Hs2Site*>(private_.get()); }

}  // namespace cleave
