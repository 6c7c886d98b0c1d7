#pragma once

#include <atomic>
#include <deque>
#include <functional>
#include <mutex>

#include "rewriter/catalog/table.h"

namespace cleave {

// What the sites are doing for one statement, and its log. Thread-safe.
class Progress {
 public:
  enum class State : uint8_t { kPending, kRunning, kDone, kFailed, kStopped };

  // One piece of work at a site.
  class Step {
   public:
    Step(Progress& progress, Side side, std::string name)
        : progress_(progress), side_(side), name_(std::move(name)) {}

    // Notes its start and its end, and throws what `work` throws.
    void Run(const std::function<void()>& work);
    void Count(size_t rows) { rows_ += rows; }

   private:
    friend class Progress;
    Progress& progress_;
    const Side side_;
    const std::string name_;
    std::atomic<State> state_ = State::kPending;
    std::atomic<size_t> rows_ = 0;
  };

  struct Totals {
    size_t rows = 0;
    size_t steps = 0;
    std::map<State, size_t> in_state;
  };

  // The step lives as long as this does.
  Step& Add(Side side, std::string_view what);
  std::map<Side, Totals> BySite();

  void Say(std::string_view line);
  // The lines that have not yet been taken.
  std::vector<std::string> TakeLines(size_t most, bool from_start);

 private:
  std::mutex mutex_;
  std::deque<Step> steps_;
  std::vector<std::string> lines_;
  size_t taken_ = 0;
};

}  // namespace cleave
