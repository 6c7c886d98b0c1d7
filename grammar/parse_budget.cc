#include "grammar/parse_budget.h"

#include <malloc.h>

#include <algorithm>
#include <condition_variable>
#include <mutex>

#include "grammar/parser.h"

namespace cleave {
namespace {

struct ParseBudget {
  std::mutex mutex;
  std::condition_variable changed;
  size_t free_bytes = 2 * kLongestStatement;
  uint64_t tickets_given = 0;
  uint64_t tickets_served = 0;
};

// Never destroyed, as a worker may still parse while the program exits.
ParseBudget& SharedParseBudget() {
  static auto* const kBudget = new ParseBudget;
  return *kBudget;
}

}  // namespace

ParseReservation::ParseReservation(size_t statement_bytes)
    : bytes_(statement_bytes > kLongestShortStatement ? std::min(statement_bytes, kLongestStatement)
                                                      : 0) {
  if (bytes_ == 0) return;
  ParseBudget& budget = SharedParseBudget();
  std::unique_lock lock(budget.mutex);
  const uint64_t ticket = budget.tickets_given++;
  budget.changed.wait(
      lock, [&] { return budget.tickets_served == ticket && budget.free_bytes >= bytes_; });
  budget.free_bytes -= bytes_;
  ++budget.tickets_served;
  budget.changed.notify_all();
}

ParseReservation::~ParseReservation() {
  if (bytes_ == 0) return;
  // The tree's memory goes back to the system now. DuckDB would otherwise do that when it next
  // changes a limit, which may be within another session's query.
  malloc_trim(0);
  ParseBudget& budget = SharedParseBudget();
  const std::scoped_lock lock(budget.mutex);
  budget.free_bytes += bytes_;
  budget.changed.notify_all();
}

}  // namespace cleave
