#include "proxy/session/admission.h"

#include <fmt/core.h>

#include <algorithm>

#include "grammar/error.h"

namespace cleave {

void Admission::SetLimits(Counts most) {
  const std::scoped_lock lock(mutex_);
  most_ = most;
  changed_.notify_all();
}

Admission::Counts Admission::counts() const {
  const std::scoped_lock lock(mutex_);
  return {working_, queue_.size()};
}

bool Admission::IsFree(const Lane& lane, std::set<std::string_view>& awaited) const {
  constexpr size_t kMostAppends = 16;
  const size_t most = lane.appends ? std::clamp<size_t>(most_.working / 4, 1, kMostAppends) : 1;
  return lane.table.empty() ||
         (awaited.insert(lane.table).second && busy_lanes_.count(lane.table) < most);
}

Admission::Place Admission::Await(const Lane& lane, const std::stop_token& stop,
                                  const std::function<void(size_t)>& on_queued) {
  std::unique_lock lock(mutex_);
  const auto is_next = [&](Queue::const_iterator own) {
    std::set<std::string_view> awaited;
    const auto is_free = [&](const Lane& each) { return IsFree(each, awaited); };
    return working_ < most_.working && std::none_of(queue_.cbegin(), own, is_free) && is_free(lane);
  };
  if (is_next(queue_.end())) return Take(lane.table);
  if (queue_.size() >= most_.queued) {
    throw Error(
        fmt::format("Cleave is busy, and its queue of {} is full. Try again later, or raise "
                    "limits.queries or limits.queued.",
                    most_.queued),
        "53000");
  }
  on_queued(queue_.size());
  const auto own = queue_.emplace(queue_.end(), lane);
  changed_.wait(lock, stop, [&] { return is_next(own); });
  queue_.erase(own);
  changed_.notify_all();
  if (stop.stop_requested()) throw Cancelled();
  return Take(lane.table);
}

Admission::Place Admission::Resume() {
  const std::scoped_lock lock(mutex_);
  return Take("");
}

Admission::Place Admission::Take(const std::string& lane) {
  ++working_;
  if (!lane.empty()) busy_lanes_.insert(lane);
  return {this, [this, lane](const void*) {
            const std::scoped_lock lock(mutex_);
            --working_;
            if (!lane.empty()) busy_lanes_.erase(busy_lanes_.find(lane));
            changed_.notify_all();
          }};
}

}  // namespace cleave
