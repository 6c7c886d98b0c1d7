#include "proxy/catalog/sqlite/file_locks.h"

#include <fcntl.h>

#include <cstring>
#include <thread>

#include "crypto/primitives.h"
#include "proxy/system/files.h"

namespace cleave {
namespace {

constexpr std::chrono::milliseconds kBetweenTries(5);

// A table has these bytes in tables.lock.
constexpr int64_t kWritingByte = 0;  // Appenders share it.
constexpr int64_t kMovingByte = 1;
constexpr int64_t kWaitingByte = 2;  // Whoever is next holds it, so appenders cannot starve them.

int64_t FirstByteOf(const TableName& name) {
  return static_cast<int64_t>(crypto::DigestWord(name.ToString()) >> 4) * 4;
}

struct LockedFile final : Locks::Guard {
  explicit LockedFile(const std::filesystem::path& path) : file(path, O_RDWR | O_CREAT) {}

  bool TryUpgrading() override { return shared_byte && file.TryLockByte(*shared_byte); }

  File file;
  std::optional<int64_t> shared_byte;
};

struct SharedLease final : Locks::Guard {
  explicit SharedLease(std::shared_ptr<const Guard> held) : lease(std::move(held)) {}

  std::shared_ptr<const Guard> lease;
};

}  // namespace

Locks::Held FileLocks::ForUpkeep() const {
  auto lock = std::make_unique<LockedFile>(state_ / "lock");
  if (lock->file.TryLock()) return lock;
  throw UpkeepIsRunning();
}

Locks::Held FileLocks::ForCatalog(bool alone) const {
  auto lock = std::make_unique<LockedFile>(state_ / "catalog.lock");
  if (lock->file.TryLockByte(0, /*shared=*/!alone)) return lock;
  throw alone ? Error("Cleave is running on this state folder. Stop `cleave serve` first.")
              : CatalogIsTaken();
}

Locks::Held FileLocks::LockTables(const std::set<TableName>& names, Purpose purpose,
                                  const std::stop_token& stop) const {
  auto lock = std::make_unique<LockedFile>(state_ / "tables.lock");
  const File& file = lock->file;
  for (const TableName& name : names) {  // In sorted order, which rules out deadlock.
    const int64_t first = FirstByteOf(name);
    const auto take = [&](int64_t byte, bool shared) {
      while (!file.TryLockByte(first + byte, shared)) {
        if (stop.stop_requested()) throw Cancelled();
        if (file.IsLockedByOthers(first + kMovingByte, 1)) throw BeingMoved(name);
        std::this_thread::sleep_for(kBetweenTries);
      }
    };
    // A move locks its own byte first, which turns new writers away while it waits.
    if (purpose == Purpose::kMoving) take(kMovingByte, /*shared=*/false);
    take(kWaitingByte, /*shared=*/false);
    take(kWritingByte, /*shared=*/purpose == Purpose::kAppending);
    file.UnlockByte(first + kWaitingByte);
    if (purpose == Purpose::kAppending) lock->shared_byte = first + kWritingByte;
  }
  return lock;
}

bool FileLocks::IsAnyTableLocked() const {
  return LockedFile(state_ / "tables.lock").file.IsLockedByOthers(0, /*bytes=*/0);  // Zero is all.
}

// Byte locks do not say whose they are, so this waits for a moment when there is none.
void FileLocks::AwaitWriters() const {
  while (IsAnyTableLocked()) std::this_thread::sleep_for(kBetweenTries);
}

Locks::Held FileLocks::Lease(int64_t version) const {
  const std::scoped_lock lock(lease_mutex_);
  if (auto held = last_lease_.second.lock(); held && last_lease_.first == version)
    return std::make_unique<SharedLease>(std::move(held));
  auto lease = std::make_shared<LockedFile>(state_ / "leases.lock");
  if (!lease->file.TryLockByte(version, /*shared=*/true))
    throw std::logic_error("a lease was refused");
  last_lease_ = {version, lease};
  return std::make_unique<SharedLease>(std::move(lease));
}

bool FileLocks::IsLeasedBefore(int64_t version) const {
  return version > 0 && LockedFile(state_ / "leases.lock").file.IsLockedByOthers(0, version);
}

}  // namespace cleave
