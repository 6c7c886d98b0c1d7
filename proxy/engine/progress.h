#pragma once

#include <atomic>
#include <chrono>
#include <deque>
#include <functional>
#include <mutex>

#include "rewriter/schema/table.h"

namespace cleave {

// Starts a line that is a warning, in a statement's log or a command's output.
constexpr std::string_view kWarning = "warning: ";
// Replaces it in the lines that a client fetches, as in Hive's.
constexpr std::string_view kWarningInLog = "WARN  : ";

// What the sites are doing for one statement, and its log. Thread-safe.
class Progress {
 public:
  enum class State : uint8_t { kPending, kRunning, kDone, kFailed, kStopped };

  // One piece of work at a site.
  class Step {
   public:
    Step(Progress& progress, Side side, std::string name)
        : progress_(progress), side_(side), name_(std::move(name)) {}

    void Start();
    // Runs `work`. If it throws, records the failure and rethrows.
    void Watch(const std::function<void()>& work);
    void Finish();
    // Start, Watch and Finish.
    void Run(const std::function<void()>& work);

    void Count(size_t rows, size_t bytes = 0) {
      rows_ += rows;
      bytes_ += bytes;
    }
    // Counts false positives.
    void Reject(size_t rows) { rejected_ += rows; }
    void Say(const std::string& news) const { progress_.Say(name_ + ": " + news); }
    // For rows that have arrived. Throws if `gc` may have dropped some of those that were read.
    void CheckLease() const { progress_.check_lease_(); }
    std::string Summary() const;
    const std::string& statement() const { return progress_.statement(); }

   private:
    friend class Progress;
    Progress& progress_;
    const Side side_;
    const std::string name_;
    std::atomic<State> state_ = State::kPending;
    std::atomic<size_t> rows_ = 0;
    std::atomic<size_t> bytes_ = 0;
    std::atomic<size_t> rejected_ = 0;
    std::atomic<std::chrono::steady_clock::time_point> started_;
    std::atomic<double> seconds_ = 0;
  };

  struct Totals {
    size_t rows = 0;
    size_t bytes = 0;
    size_t false_positives = 0;
    size_t steps = 0;
    std::map<State, size_t> in_state;
  };

  explicit Progress(std::string statement = "") : statement_(std::move(statement)) {}

  // The id of the client's statement, if there is one.
  const std::string& statement() const { return statement_; }
  // Before the first step.
  void CheckLeaseBy(std::function<void()> check) { check_lease_ = std::move(check); }
  // The step lives as long as this object.
  Step& Add(Side side, std::string_view what);
  std::map<Side, Totals> BySite();
  // A line for each step.
  std::vector<std::string> Summaries();

  void Say(std::string_view line);
  // The next unread lines of the log.
  std::vector<std::string> TakeLines(size_t most, bool from_start);

 private:
  const std::string statement_;
  std::function<void()> check_lease_ = [] {};
  std::mutex mutex_;
  std::deque<Step> steps_;
  std::vector<std::string> lines_;
  size_t taken_ = 0;
};

}  // namespace cleave
