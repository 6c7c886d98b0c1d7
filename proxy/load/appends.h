#pragma once

#include <condition_variable>
#include <mutex>

#include "proxy/catalog/committer.h"
#include "proxy/load/partitions.h"

// Writes that share their table's lock. They load side by side, and queue only to commit.
namespace cleave {

// Such a write adds segments. It may also replace whole partitions, if their keys are clear.
struct Append {
  TablePtr before;
  TablePtr after;
  Partitions replaced;
};

// Whether such a write may share the table's lock. A first load may not, as it cuts the buckets.
bool MayShareLock(const Table& table, bool overwrites);

// Appends that wait for the same table are committed as one, with one manifest. Thread-safe.
class AppendQueue {
 public:
  AppendQueue(Catalog& catalog, Committer& committer) : catalog_(catalog), committer_(committer) {}

  // The table's lock, and whether it is only for appending. It is if MayShareLock says so.
  std::pair<Locks::Held, bool> Lock(const TableName& name, bool overwrites,
                                    const std::stop_token& stop);
  // The caller holds the table's lock, for appending at least.
  void Commit(const Append& append);

 private:
  struct Waiter {
    const Append& append;
    bool is_done = false;
    std::exception_ptr failure;
  };
  using Group = std::vector<Waiter*>;

  Group CommitWaiting(const TableName& name);
  void CommitGroup(const TableName& name, const Group& group);

  Catalog& catalog_;
  Committer& committer_;
  std::mutex mutex_;
  std::condition_variable committed_;
  std::map<TableName, Group> waiting_;
  std::set<TableName> committing_;
};

}  // namespace cleave
