#include "proxy/admin/recount.h"

#include <spdlog/spdlog.h>

namespace cleave {
namespace {

// Counting takes at most one part in twenty of the time of one session.
constexpr int kRestPerWork = 19;
// The first round comes after this part of a pause, so that frequent restarts do not put it off.
constexpr int kFirstPauseDivisor = 10;

}  // namespace

Recount::Recount(Store& store, std::chrono::seconds pause)
    : store_(store), pause_(pause), thread_([this](const std::stop_token& stop) { Run(stop); }) {}

void Recount::SetPause(std::chrono::seconds pause) {
  const std::scoped_lock lock(mutex_);
  pause_ = pause;
  changed_.notify_all();
}

void Recount::Run(const std::stop_token& stop) {
  for (bool is_first = true; AwaitRound(is_first, stop); is_first = false) {
    try {
      Round(stop);
    } catch (const std::exception& error) {
      spdlog::warn("rows cannot be counted: {}", error.what());
    }
  }
}

bool Recount::AwaitRound(bool is_first, const std::stop_token& stop) {
  const Clock::time_point since = Clock::now();
  std::unique_lock lock(mutex_);
  while (changed_.wait(lock, stop, [&] { return pause_.count() > 0; }) && !stop.stop_requested()) {
    const Clock::duration pause = pause_;
    if (!changed_.wait_until(lock, stop, since + pause / (is_first ? kFirstPauseDivisor : 1),
                             [&] { return pause_ != pause; }))
      break;
  }
  return !stop.stop_requested();
}

void Recount::Round(const std::stop_token& stop) {
  const DamageMarks& marks = store_.engine().inspector().marks();
  const DamageMarks::List earlier = marks.Read();
  std::vector<TableName> names;
  {
    const auto snapshot = store_.catalog().Current();
    marks.RemoveOrphans(earlier, snapshot->tables);
    for (const auto& entry : snapshot->tables) names.push_back(entry.first);
  }
  std::erase_if(damaged_, [&](const TableName& name) {
    return !std::binary_search(names.begin(), names.end(), name);
  });
  for (const TableName& name : names) CountTable(name, stop);
}

void Recount::CountTable(const TableName& name, const std::stop_token& stop) {
  Inspector& inspector = store_.engine().inspector();
  for (std::optional<int64_t> next_row = 0; next_row;) {
    const std::optional<int64_t> from = std::exchange(next_row, std::nullopt);
    Step(name, stop, [&](const TablePtr& table) {
      next_row = from;
      inspector.CountSome(table, next_row, /*in_background=*/true, stop);
    });
  }
  Step(name, stop, [&](const TablePtr& table) {
    if (inspector.Recheck(table, /*in_background=*/true, stop)) {
      if (damaged_.insert(name).second)
        spdlog::error("table {0} is damaged, and refuses queries. Run `cleave verify {0}`",
                      name.ToString());
    } else if (damaged_.erase(name) > 0) {
      spdlog::info("table {} is mended", name.ToString());
    }
  });
}

// The lease ends before the rest, so that `gc` does not wait for a whole round.
void Recount::Step(const TableName& name, const std::stop_token& stop,
                   const std::function<void(const TablePtr&)>& work) {
  std::unique_lock lock(mutex_);
  const auto is_off = [&] { return pause_.count() == 0; };
  if (is_off() || stop.stop_requested()) return;
  lock.unlock();
  const Clock::time_point started = Clock::now();
  try {
    const auto snapshot = store_.Lease();
    if (const TablePtr table = snapshot->Find(name)) work(table);
  } catch (const std::exception& error) {
    if (!stop.stop_requested())
      spdlog::warn("the rows of {} cannot be counted: {}", name.ToString(), error.what());
  }
  lock.lock();
  changed_.wait_for(lock, stop, kRestPerWork * (Clock::now() - started), is_off);
}

}  // namespace cleave
