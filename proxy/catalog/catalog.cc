#include "proxy/catalog/catalog.h"

#include <fmt/core.h>

namespace cleave {

namespace {

// The deleter of a leased snapshot.
struct LeaseHolder {
  void operator()(const Snapshot*) { *this = {}; }

  std::shared_ptr<const Snapshot> snapshot;
  std::shared_ptr<const Locks::Guard> lease;
};

}  // namespace

std::shared_ptr<const Snapshot> Catalog::Recent() {
  try {
    return CurrentAtOnce();
  } catch (const Error&) {
    return LastSeen();
  }
}

// A lease on the last version seen covers whichever turns out to be current.
std::shared_ptr<const Snapshot> Catalog::Lease() {
  const int64_t seen = LastSeen()->version;
  Locks::Held lease = locks().Lease(seen);
  const auto snapshot = CurrentAtOnce();
  if (snapshot->version != seen) {
    Locks::Held narrower = locks().Lease(snapshot->version);
    lease->Confirm();
    lease = std::move(narrower);
  }
  return {snapshot.get(), LeaseHolder{snapshot, std::move(lease)}};
}

void Catalog::ConfirmLease(const std::shared_ptr<const Snapshot>& leased) {
  if (const auto* holder = std::get_deleter<LeaseHolder>(leased)) holder->lease->Confirm();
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

Error UnknownOutcome(const Error& cause) {
  return Error(fmt::format("Cleave cannot tell whether this change was committed. Look at the "
                           "table before you make it again. {}",
                           cause.what()),
               "08007");
}

}  // namespace cleave
