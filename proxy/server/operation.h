#pragma once

#include <chrono>
#include <condition_variable>
#include <mutex>

#include "proxy/engine/engine.h"
#include "proxy/hs2/message.h"

namespace cleave {

// A small result that is ready at once. With no fields, the statement has no result set.
struct Answer {
  std::vector<Field> fields;
  std::vector<Row> rows;
};

// A statement or metadata call that Cleave answers itself. Thread-safe.
class Operation {
 public:
  struct Result {
    std::vector<Field> fields;
    std::unique_ptr<Cursor> cursor;
  };
  using Job = std::function<Result(const std::stop_token&)>;

  explicit Operation(const Answer& answer);
  // Running from the start, as some clients take PENDING for finished. A timeout of zero is none.
  Operation(std::vector<Field> fields, bool has_result, std::chrono::seconds timeout);

  bool has_result() const { return has_result_; }
  // If they were not given at the start, waits for the job to give them.
  std::vector<Field> AwaitFields();

  // Blocks until the job has ended.
  void Run(const Job& job);
  // A long poll, as clients ask without a pause: waits a while for the operation to end.
  hs2::TGetOperationStatusResp AwaitStatus();
  void Cancel() { Stop(hs2::TOperationState::CANCELED_STATE); }
  // Also stops a result that is being computed as it is fetched.
  void Close() { Stop(hs2::TOperationState::CLOSED_STATE); }

  hs2::TRowSet Fetch(int64_t most_rows, bool from_start);

 private:
  using Clock = std::chrono::steady_clock;

  void Stop(hs2::TOperationState::type state);

  const bool has_result_;
  const Clock::time_point started_ = Clock::now();
  Clock::time_point deadline_ = Clock::time_point::max();
  std::stop_source stop_;

  std::mutex mutex_;
  std::condition_variable ended_;
  hs2::TOperationState::type state_ = hs2::TOperationState::RUNNING_STATE;
  std::optional<Error> error_;
  std::vector<Field> fields_;

  std::mutex fetch_mutex_;
  std::unique_ptr<Cursor> cursor_;
  Batch batch_;
  size_t batch_position_ = 0;
  int64_t fetched_ = 0;
};

// A statement that is ready to run.
struct Planned {
  std::vector<Field> fields;  // Empty if only the job can tell.
  bool has_result;
  Operation::Job job;
};

// What a client is told of any exception.
Error AsError(const std::exception& exception);

}  // namespace cleave
