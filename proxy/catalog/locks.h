#pragma once

#include <memory>
#include <set>
#include <stop_token>

#include "grammar/error.h"
#include "rewriter/schema/table.h"

namespace cleave {

// The locks and leases of one catalog, across threads and processes. Each ends when its guard is
// dropped, or when its process ends, however that happens. In a shared catalog, they also *lapse*
// if their process is paused or cut off for too long. Thread-safe.
class Locks {
 public:
  struct Guard {
    virtual ~Guard() = default;
    // Throws unless it has been held all along.
    virtual void Confirm() const {}
    // Turns a lock for appending into one for writing, if no other appender has the table.
    virtual bool TryUpgrading() { return false; }
  };
  using Held = std::unique_ptr<Guard>;
  // Appenders share a table with each other. The other two have it to themselves.
  enum class Purpose : uint8_t { kAppending, kWriting, kMoving };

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
  // Returns once all who have a table's lock now have given it up.
  virtual void AwaitWriters() const = 0;

  // A lease says that the snapshot of that version is being read, so `gc` must spare its segments.
  // It holds only for snapshots that are found current after it was taken.
  [[nodiscard]] virtual Held Lease(int64_t version) const = 0;
  virtual bool IsLeasedBefore(int64_t version) const = 0;

  static Error CatalogIsTaken();

 protected:
  static Error UpkeepIsRunning();
  static Error BeingMoved(const TableName& name);

 private:
  virtual Held LockTables(const std::set<TableName>& names, Purpose purpose,
                          const std::stop_token& stop) const = 0;
};

}  // namespace cleave
