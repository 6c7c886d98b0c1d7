#include "proxy/catalog/sqlite/file_locks.h"

#include <fcntl.h>
#include <fmt/core.h>

#include <cstring>
#include <thread>

#include "crypto/primitives.h"
#include "grammar/error.h"
#include "proxy/system/files.h"

namespace cleave {
namespace {

struct LockedFile final : Locks::Guard {
  explicit LockedFile(const std::filesystem::path& path) : file(path, O_RDWR | O_CREAT) {}

  File file;
};

// Where a table's lock is in tables.lock. A write locks this byte, and a move also the next.
int64_t ByteOf(const TableName& name) {
  uint64_t hash = 0;
  std::memcpy(&hash, crypto::Digest("SHA256", name.ToString()).data(), sizeof hash);
  return static_cast<int64_t>(hash >> 3) * 2;
}

}  // namespace

Locks::Held FileLocks::ForUpkeep() const {
  auto lock = std::make_unique<LockedFile>(state_ / "lock");
  if (lock->file.TryLock()) return lock;
  throw Error(
      "Another `cleave apply`, `rotate`, `erase`, `gc`, `recover` or `calibrate` is running. Try "
      "again when "
      "it has ended.");
}

Locks::Held FileLocks::ForCatalog(bool alone) const {
  auto lock = std::make_unique<LockedFile>(state_ / "catalog.lock");
  if (lock->file.TryLockByte(0, /*shared=*/!alone)) return lock;
  throw Error(alone ? "Cleave is running on this state folder. Stop `cleave serve` first."
                    : "`cleave recover` is running. Try again when it has ended.");
}

Locks::Held FileLocks::LockTables(const std::set<TableName>& names, Purpose purpose,
                                  const std::stop_token& stop) const {
  auto lock = std::make_unique<LockedFile>(state_ / "tables.lock");
  for (const TableName& name : names) {  // In sorted order, which rules out deadlock.
    const int64_t byte = ByteOf(name);
    // A move locks its own byte first, which turns new writers away while it waits.
    while ((purpose == Purpose::kMoving && !lock->file.TryLockByte(byte + 1)) ||
           !lock->file.TryLockByte(byte)) {
      if (stop.stop_requested()) throw Cancelled();
      if (lock->file.IsLockedByOthers(byte + 1, 1)) {
        throw Error(
            fmt::format("{} is being moved by `cleave apply`, `rotate` or `erase`, so nothing was "
                        "changed. Try again when that has ended.",
                        name.ToString()),
            "40001");
      }
      std::this_thread::sleep_for(std::chrono::milliseconds(5));
    }
  }
  return lock;
}

bool FileLocks::IsAnyTableLocked() const {
  return LockedFile(state_ / "tables.lock").file.IsLockedByOthers(0, /*bytes=*/0);  // Zero is all.
}

Locks::Held FileLocks::Lease(int64_t version) const {
  auto lease = std::make_unique<LockedFile>(state_ / "leases.lock");
  if (!lease->file.TryLockByte(version, /*shared=*/true))
    throw std::logic_error("a lease was refused");
  return lease;
}

bool FileLocks::IsLeasedBefore(int64_t version) const {
  return version > 0 && LockedFile(state_ / "leases.lock").file.IsLockedByOthers(0, version);
}

}  // namespace cleave
