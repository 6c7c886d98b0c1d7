#pragma once

#include <optional>

#include "proxy/sites/endpoint.h"
#include "proxy/sites/remote_staging.h"
#include "rewriter/algebra/offload.h"

namespace cleave {

struct SiteConfig {
  // Whether its sub-queries take their memory from this process.
  bool shares_memory() const { return !server; }
  bool checks_passwords() const { return server.has_value(); }
  // Whether it can run a client's statement as it was written.
  bool runs_statements() const { return server.has_value(); }
  bool IsListedAt(const std::string& quorum, const std::string& path) const {
    return server && server->IsListedAt(quorum, path);
  }

  std::optional<Endpoint> server;  // Unset for an embedded site.
  std::filesystem::path folder;    // An embedded site's, or an HS2 site's staging.
  std::optional<RemoteStaging> remote_staging;
  std::filesystem::path log;          // If set, gets every statement of the service account.
  std::filesystem::path audit_log;    // Only the public site has one.
  double bytes_per_second = 100e6;    // The speed of the link from an HS2 site.
  bool reveal_matches = false;        // See RewriteOptions.
  Offload offload = Offload::kNever;  // Only for a private server with a staging.
  size_t memory = 0;                  // An embedded site's memory limit.
  size_t value_bytes = 0;             // An embedded site's limit on one value.
};

}  // namespace cleave
