#pragma once

#include <filesystem>
#include <memory>
#include <mutex>

#include "rewriter/algebra/offload.h"
#include "rewriter/schema/table.h"

namespace cleave {

class Hs2Session;
class Hs2Site;
class Site;

// The private site as a place where the proxy's work runs. It keeps the service account's sessions
// that have the functions of crypto/jvm. Connects on first use. Thread-safe.
class Cluster {
 public:
  // What the cluster can do in the public site's staging. Cleave copies the files otherwise.
  struct Reach {
    bool reads = false;
    bool writes = false;
  };

  Cluster(Offload mode, Hs2Site& home, Site& away, std::filesystem::path scratch);
  ~Cluster();

  Offload mode() const { return mode_; }
  // Whether it is to do the work on that many rows of the table.
  bool Takes(const Table& table, int64_t rows) const;

 private:
  friend class ClusterJob;

  static void RequireRecent(Site& site);
  std::unique_ptr<Hs2Session> Borrow();
  void Return(std::unique_ptr<Hs2Session> session);
  std::unique_ptr<Hs2Session> OpenSession();

  const Offload mode_;
  Hs2Site& home_;
  Site& away_;
  const std::filesystem::path scratch_;

  std::mutex mutex_;
  std::vector<std::unique_ptr<Hs2Session>> idle_;
  std::optional<Reach> reach_;  // Unset until a job has tried.
};

}  // namespace cleave
