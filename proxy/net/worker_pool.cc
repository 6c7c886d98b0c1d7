#include "proxy/net/worker_pool.h"

#include <spdlog/spdlog.h>

#include <thread>

namespace cleave {
namespace {

// An idle thread keeps its stack and its cache of freed blocks, which pin pages of the heap. So the
// threads of a burst must be gone by the time that the service returns freed memory.
constexpr std::chrono::seconds kLongestIdle(2);

}  // namespace

WorkerPool::~WorkerPool() {
  std::unique_lock lock(mutex_);
  closing_ = true;
  work_.notify_all();
  ended_.wait(lock, [&] { return threads_ == 0; });
}

void WorkerPool::Submit(std::function<void()> task) {
  std::unique_lock lock(mutex_);
  if (idle_ <= tasks_.size()) {
    std::thread(&WorkerPool::Work, this).detach();
    ++threads_;
    ++idle_;
  }
  tasks_.push_back(std::move(task));
  lock.unlock();  // Or the worker would wake only to wait for it.
  work_.notify_one();
}

void WorkerPool::Work() {
  std::unique_lock lock(mutex_);
  while (true) {
    work_.wait_for(lock, kLongestIdle, [&] { return closing_ || !tasks_.empty(); });
    --idle_;
    if (tasks_.empty()) break;
    std::function<void()> task = std::move(tasks_.front());
    tasks_.pop_front();
    lock.unlock();
    try {
      task();
    } catch (const std::exception& error) {
      spdlog::error("a task failed: {}", error.what());
    }
    task = nullptr;  // Outside the lock: destroying its captures may block.
    lock.lock();
    ++idle_;
  }
  --threads_;
  ended_.notify_all();
}

}  // namespace cleave
