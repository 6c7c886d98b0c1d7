#pragma once

#include <map>

#include "proxy/catalog/locks.h"
#include "proxy/catalog/postgres/membership.h"

namespace cleave {

// Locks as rows of `locks`, which are granted in their order of arrival.
//
// A lock that has lapsed stays on record here until its guard is dropped. Meanwhile no other thread
// of the process gets that name. So a commit can be fenced by its names alone.
class PostgresLocks final : public Locks {
 public:
  explicit PostgresLocks(Membership& membership) : membership_(membership) {}

  [[nodiscard]] Held ForUpkeep() const override;
  bool IsAnyTableLocked() const override;
  void AwaitWriters() const override;
  [[nodiscard]] Held Lease(int64_t version) const override;
  bool IsLeasedBefore(int64_t version) const override {
    return membership_.IsLeasedBefore(version);
  }

  // Throws if this process has lost a lock on one of the names, or the lock for upkeep. Otherwise
  // they cannot lapse until the transaction ends.
  void Fence(const SqlConnection& sql, const std::set<TableName>& names) const;
  bool MayHaveLost(const TableName& name) const;

 private:
  class Holder;

  Held LockTables(const std::set<TableName>& names, Purpose purpose,
                  const std::stop_token& stop) const override;
  // Whether a guard of another term is on one of the names.
  bool HasLapsed(int64_t term, const std::set<TableName>& names) const;

  Membership& membership_;
  mutable std::mutex mutex_;
  mutable std::multimap<TableName, int64_t> terms_;  // Of the guards of this process.
};

}  // namespace cleave
