#include "proxy/migrate/table_loop.h"

#include <mutex>
#include <thread>

namespace cleave {

void ForEachTable(PlainTables& plain_tables, size_t count, std::string_view step,
                  const TableCounter& counter,
                  const std::function<void(size_t, PlainTables&)>& work) {
  constexpr size_t kSessions = 4;
  std::mutex mutex;
  size_t started = 0;
  size_t done = 0;
  std::map<size_t, std::exception_ptr> failures;
  const auto take_turns = [&](PlainTables& own) {
    std::unique_lock lock(mutex);
    while (started < count && failures.empty()) {
      const size_t number = started++;
      lock.unlock();
      std::exception_ptr failure;
      try {
        work(number, own);
      } catch (...) {
        failure = std::current_exception();
      }
      lock.lock();
      if (failure) failures[number] = failure;
      if (counter) counter(step, ++done, count);
    }
  };
  if (counter) counter(step, 0, count);
  {
    std::vector<std::jthread> others;
    while (count > kManyTables && plain_tables.exist() && others.size() + 1 < kSessions)
      others.emplace_back([&, own = plain_tables.Another()] { take_turns(*own); });
    take_turns(plain_tables);
  }
  if (!failures.empty()) std::rethrow_exception(failures.begin()->second);
}

}  // namespace cleave
