#pragma once

#include <filesystem>
#include <mutex>

#include "proxy/catalog/locks.h"

namespace cleave {

// Locks on bytes of files in the state folder. The kernel releases them when their process ends.
class FileLocks final : public Locks {
 public:
  explicit FileLocks(std::filesystem::path state) : state_(std::move(state)) {}

  // Every process that uses the catalog's file shares this lock. To replace the file, a process
  // must hold it `alone`.
  [[nodiscard]] Held ForCatalog(bool alone) const;

  [[nodiscard]] Held ForUpkeep() const override;
  bool IsAnyTableLocked() const override;
  void AwaitWriters() const override;
  [[nodiscard]] Held Lease(int64_t version) const override;
  bool IsLeasedBefore(int64_t version) const override;

 private:
  Held LockTables(const std::set<TableName>& names, Purpose purpose,
                  const std::stop_token& stop) const override;

  std::filesystem::path state_;
  // Statements share the last lease, which saves each an open file.
  mutable std::mutex lease_mutex_;
  mutable std::pair<int64_t, std::weak_ptr<const Guard>> last_lease_;
};

}  // namespace cleave
