#pragma once

#include <optional>

#include "proxy/sites/endpoint.h"
#include "proxy/sites/remote_staging.h"

namespace cleave {

struct SiteConfig {
  std::optional<Endpoint> server;  // Otherwise it is embedded.
  std::filesystem::path folder;    // An embedded site's, or an HS2 site's staging.
  std::optional<RemoteStaging> remote_staging;
  std::filesystem::path log;        // If set, gets every statement of the service account.
  std::filesystem::path audit_log;  // Only the public site has one.
  double bytes_per_second = 100e6;  // From an HS2 site.
  bool reveal_matches = false;      // See RewriteOptions.
  size_t memory = 0;                // Of an embedded one.
  size_t value_bytes = 0;           // Of one value there.
};

}  // namespace cleave
