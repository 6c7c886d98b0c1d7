#pragma once

#include <chrono>
#include <condition_variable>
#include <thread>

#include "proxy/load/store.h"

namespace cleave {

// Has the sites count every segment's rows, round after round, on a thread of its own. That finds
// the damage that a query cannot: in the rows that a site filters or joins.
class Recount {
 public:
  // `pause` lies between the rounds. Zero means no rounds.
  Recount(Store& store, std::chrono::seconds pause);

  void SetPause(std::chrono::seconds pause);

 private:
  using Clock = std::chrono::steady_clock;

  void Run(const std::stop_token& stop);
  bool AwaitRound(bool is_first, const std::stop_token& stop);
  void Round(const std::stop_token& stop);
  void CountTable(const TableName& name, const std::stop_token& stop);
  // Does `work` on the table as it is now, if it is still there, and then rests.
  void Step(const TableName& name, const std::stop_token& stop,
            const std::function<void(const TablePtr&)>& work);

  Store& store_;
  std::mutex mutex_;
  std::condition_variable_any changed_;
  std::chrono::seconds pause_;
  std::set<TableName> damaged_;  // As last logged.
  std::jthread thread_;
};

}  // namespace cleave
