#pragma once

#include <atomic>
#include <chrono>
#include <mutex>

#include "proxy/catalog/catalog.h"

namespace cleave {

class Site;

// Finds whether the private site has commits that the catalog lacks, as it does for a standby, or
// for a catalog from a backup. Thread-safe.
//
// Asking a Hive takes too long to do for each statement. So the catalog that wrote last trusts an
// answer for a while, and any other waits that long before its first commit takes effect.
class Freshness {
 public:
  Freshness(Catalog& catalog, const crypto::Keyring& keyring, Site& private_site)
      : catalog_(catalog), keyring_(keyring), site_(private_site) {}

  // Throws if the catalog is stale, or if the site cannot tell.
  void Require() { RequireUntil(Clock::now()); }
  // The same, but it asks early enough that a Require in the next seconds need not.
  void RequireAhead() { RequireUntil(Clock::now() + TrustedFor() / 2); }
  // False also if the site cannot tell.
  bool IsStale();
  // For a commit whose manifest is stored. True if it takes over from another catalog.
  bool RequireForCommit();

  static Error Stale();

 private:
  using Clock = std::chrono::steady_clock;

  Clock::duration TrustedFor() const;
  void RequireUntil(Clock::time_point time);
  void AskSite();
  // The site's segments of manifests that may be of this installation, but not of this catalog.
  std::set<std::string> ListUnknown();
  void Judge(const std::set<std::string>& unknown);

  Catalog& catalog_;
  const crypto::Keyring& keyring_;
  Site& site_;
  std::atomic<int64_t> epoch_ = 0;
  std::atomic<Clock::time_point> trusted_until_{};

  std::mutex mutex_;
  std::set<std::string> harmless_;  // Segments of manifests, as are the next.
  std::set<std::string> later_;
};

}  // namespace cleave
