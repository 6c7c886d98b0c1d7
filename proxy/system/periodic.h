#pragma once

#include <chrono>
#include <condition_variable>
#include <functional>
#include <thread>

namespace cleave {

// False if it is stopped first.
inline bool Pause(std::chrono::milliseconds pause, const std::stop_token& stop) {
  std::mutex mutex;
  std::condition_variable_any never;
  std::unique_lock lock(mutex);
  return !never.wait_for(lock, stop, pause, [&] { return stop.stop_requested(); });
}

// Runs `work` at once, and again after each pause, until the thread is stopped.
inline std::jthread Periodically(std::chrono::seconds pause, std::function<void()> work) {
  return std::jthread([pause, work = std::move(work)](const std::stop_token& stop) {
    do {
      work();
    } while (Pause(pause, stop));
  });
}

}  // namespace cleave
