#pragma once

#include <memory>
#include <set>
#include <stop_token>

#include "rewriter/schema/table.h"

namespace cleave {

// The locks and leases of one catalog, across threads and processes. Each ends when its guard is
// dropped, or when its process ends, however that happens. Thread-safe.
class Locks {
 public:
  struct Guard {
    virtual ~Guard() = default;
  };
  using Held = std::unique_ptr<Guard>;
  enum class Purpose : uint8_t { kWriting, kMoving };

  virtual ~Locks() = default;

  // For the commands that must run one at a time, such as `apply` and `gc`. Throws if it is taken.
  [[nodiscard]] virtual Held ForUpkeep() const = 0;

  // Waits for other writers, but throws if one of the tables is being moved, as that may take
  // hours.
  [[nodiscard]] Held OnTables(const std::set<TableName>& names, Purpose purpose,
                              const std::stop_token& stop = {}) const {
    return LockTables(names, purpose, stop);
  }

  virtual bool IsAnyTableLocked() const = 0;

  // A lease says that the snapshot of that version is being read, so `gc` must spare its segments.
  [[nodiscard]] virtual Held Lease(int64_t version) const = 0;
  virtual bool IsLeasedBefore(int64_t version) const = 0;

 private:
  virtual Held LockTables(const std::set<TableName>& names, Purpose purpose,
                          const std::stop_token& stop) const = 0;
};

}  // namespace cleave
