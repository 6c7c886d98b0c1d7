#include "proxy/engine/progress.h"

#include <fmt/core.h>

#include <chrono>

#include "grammar/error.h"

namespace cleave {

void Progress::Step::Run(const std::function<void()>& work) {
  const auto start = std::chrono::steady_clock::now();
  const auto enter = [&](State state, std::string_view news) {
    state_ = state;
    progress_.Say(fmt::format("{} {}", name_, news));
  };
  enter(State::kRunning, "has started");
  try {
    work();
  } catch (const std::exception& exception) {
    const bool stopped = std::string_view(exception.what()) == Cancelled().what();
    enter(stopped ? State::kStopped : State::kFailed, stopped ? "was stopped" : "has failed");
    throw;
  }
  const std::chrono::duration<double> time = std::chrono::steady_clock::now() - start;
  enter(State::kDone, fmt::format("gave {} {} in {:.2f} s", rows_.load(),
                                  rows_ == 1 ? "row" : "rows", time.count()));
}

Progress::Step& Progress::Add(Side side, std::string_view what) {
  const std::scoped_lock lock(mutex_);
  return steps_.emplace_back(*this, side, fmt::format("At the {} site, {}", NameOf(side), what));
}

std::map<Side, Progress::Totals> Progress::BySite() {
  const std::scoped_lock lock(mutex_);
  std::map<Side, Totals> sites;
  for (const Step& step : steps_) {
    Totals& totals = sites[step.side_];
    totals.rows += step.rows_;
    ++totals.steps;
    ++totals.in_state[step.state_];
  }
  return sites;
}

void Progress::Say(std::string_view line) {
  const std::scoped_lock lock(mutex_);
  lines_.push_back(fmt::format("INFO  : {}", line));  // As Hive's start.
}

std::vector<std::string> Progress::TakeLines(size_t most, bool from_start) {
  const std::scoped_lock lock(mutex_);
  if (from_start) taken_ = 0;
  std::vector<std::string> lines;
  while (lines.size() < most && taken_ < lines_.size()) lines.push_back(lines_[taken_++]);
  return lines;
}

}  // namespace cleave
