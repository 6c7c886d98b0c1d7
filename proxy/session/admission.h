#pragma once

#include <condition_variable>
#include <functional>
#include <list>
#include <memory>
#include <mutex>
#include <set>
#include <stop_token>
#include <string>

#include "proxy/statements/planned.h"

namespace cleave {

// Limits how many statements run at once. The others wait in order of arrival. Thread-safe.
class Admission {
 public:
  // A running statement's slot. Destroying the last copy frees it.
  using Place = std::shared_ptr<const void>;
  struct Counts {
    size_t working = 0;
    size_t queued = 0;
  };

  void SetLimits(Counts most);
  Counts counts() const;

  // Blocks until a place is free. Throws if the queue is full, or on a stop. Before it waits, it
  // calls `on_queued` with the number of statements ahead.
  // The writes of one lane would fill the places only to wait for each other. So they run one at a
  // time, or a few at a time if they append.
  Place Await(const Lane& lane, const std::stop_token& stop,
              const std::function<void(size_t)>& on_queued);
  // Takes a place without waiting, for more work of a statement that was already admitted.
  Place Resume();

 private:
  using Queue = std::list<Lane>;

  // Whether a statement of that lane could run. `awaited` has the tables of those ahead of it, and
  // gets its own.
  bool IsFree(const Lane& lane, std::set<std::string_view>& awaited) const;
  Place Take(const std::string& lane);

  mutable std::mutex mutex_;
  std::condition_variable_any changed_;
  Counts most_;
  size_t working_ = 0;
  Queue queue_;  // The lane of each waiting statement.
  std::multiset<std::string> busy_lanes_;
};

}  // namespace cleave
