#pragma once

#include "proxy/load/store.h"

namespace cleave {

// The snapshot that one statement goes by. If the catalog does not answer, it is the last one seen,
// which will do only for relaying.
class CatalogView {
 public:
  explicit CatalogView(Store& store);

  const std::shared_ptr<const Snapshot>& snapshot() const { return snapshot_; }
  // Throws unless the snapshot has every commit that was acknowledged before the statement began.
  void RequireCurrent();
  // For a relayed statement that may copy marked values. If the catalog does not answer, `strict`
  // refuses it, as another Cleave may have added marks.
  void RequireMarks(bool strict) const;

 private:
  Store& store_;
  std::shared_ptr<const Snapshot> snapshot_;
  std::optional<Error> outage_;
  bool is_current_ = false;
};

}  // namespace cleave
