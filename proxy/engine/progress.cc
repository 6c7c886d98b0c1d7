#include "proxy/engine/progress.h"

#include <fmt/core.h>

#include <chrono>

#include "grammar/error.h"

namespace cleave {

void Progress::Step::Start() {
  started_ = std::chrono::steady_clock::now();
  rows_ = bytes_ = rejected_ = 0;
  state_ = State::kRunning;
  progress_.Say(name_ + " has started");
}

void Progress::Step::Watch(const std::function<void()>& work) {
  try {
    work();
  } catch (const std::exception& exception) {
    const bool stopped = std::string_view(exception.what()) == Cancelled().what();
    state_ = stopped ? State::kStopped : State::kFailed;
    progress_.Say(name_ + (stopped ? " was stopped" : " has failed"));
    if (!stopped) CheckLease();  // That would be the better explanation.
    throw;
  }
}

void Progress::Step::Finish() {
  if (state_ != State::kRunning) return;
  seconds_ =
      std::chrono::duration<double>(std::chrono::steady_clock::now() - started_.load()).count();
  state_ = State::kDone;
  progress_.Say(fmt::format("{} gave {} rows in {:.2f} s", name_, rows_.load(), seconds_.load()));
}

void Progress::Step::Run(const std::function<void()>& work) {
  Start();
  Watch(work);
  Finish();
}

std::string Progress::Step::Summary() const {
  return fmt::format("{} rows, {} bytes, {} false positives, {:.3f} s", rows_.load(), bytes_.load(),
                     rejected_.load(), seconds_.load());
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
    totals.bytes += step.bytes_;
    totals.false_positives += step.rejected_;
    ++totals.steps;
    ++totals.in_state[step.state_];
  }
  return sites;
}

std::vector<std::string> Progress::Summaries() {
  const std::scoped_lock lock(mutex_);
  std::vector<std::string> lines;
  for (const Step& step : steps_)
    lines.push_back(fmt::format("{}: {}{}", step.name_, step.Summary(),
                                step.state_ == State::kDone ? "" : " (not finished)"));
  return lines;
}

void Progress::Say(std::string_view line) {
  const std::scoped_lock lock(mutex_);
  // These are the prefixes of Hive's log lines.
  lines_.push_back(line.starts_with(kWarning)
                       ? fmt::format("{}{}", kWarningInLog, line.substr(kWarning.size()))
                       : fmt::format("INFO  : {}", line));
}

std::vector<std::string> Progress::TakeLines(size_t most, bool from_start) {
  const std::scoped_lock lock(mutex_);
  if (from_start) taken_ = 0;
  std::vector<std::string> lines;
  while (lines.size() < most && taken_ < lines_.size()) lines.push_back(lines_[taken_++]);
  return lines;
}

}  // namespace cleave
