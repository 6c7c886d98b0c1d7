#include "proxy/catalog/catalog.h"

#include <fmt/core.h>

namespace cleave {

std::shared_ptr<const Snapshot> Catalog::Lease() {
  const std::scoped_lock lock(lease_mutex_);
  for (auto snapshot = Current();;) {
    if (auto leased = leased_.lock(); leased == snapshot) return leased;
    const auto held = std::make_shared<std::pair<std::shared_ptr<const Snapshot>, Locks::Held>>(
        snapshot, locks().Lease(snapshot->version));
    // If the snapshot is still current, no `gc` can have missed the lease.
    snapshot = Current();
    if (snapshot != held->first) continue;
    std::shared_ptr<const Snapshot> leased(held, snapshot.get());
    leased_ = leased;
    return leased;
  }
}

int64_t Catalog::ReserveRowIdsOf(const Table& view, int64_t count) {
  return view.home == Home::kNone ? ReserveRowIds(view.id, count)
                                  : kFirstHomeRow + ReserveRowIds(HomeCounterOf(view), count);
}

Error Conflict(const TableName& name) {
  return Error(
      fmt::format("Another writer changed {} meanwhile, so nothing was changed. Try again.",
                  name.table.empty() ? name.database : name.ToString()),
      "40001");
}

}  // namespace cleave
