#include "proxy/server/operation.h"

#include <fmt/core.h>

#include <algorithm>

#include "grammar/text.h"
#include "proxy/hs2/row_set.h"

namespace cleave {
namespace {

using namespace std::chrono_literals;
using State = hs2::TOperationState;

constexpr int64_t kMostRowsPerFetch = 10'000;  // As Hive.

}  // namespace

Error AsError(const std::exception& exception) {
  const auto* error = dynamic_cast<const Error*>(&exception);
  return error ? *error : Error(fmt::format("Cleave failed: {}", exception.what()));
}

Operation::Operation(const Answer& answer)
    : has_result_(!answer.fields.empty()),
      state_(State::FINISHED_STATE),
      fields_(answer.fields),
      batch_(EmptyBatch(fields_)) {
  for (const Row& row : answer.rows) AppendRow(batch_, row);
}

Operation::Operation(std::vector<Field> fields, bool has_result, std::chrono::seconds timeout)
    : has_result_(has_result), fields_(std::move(fields)) {
  if (timeout > 0s)
    deadline_ = started_ + std::min<std::chrono::seconds>(timeout, std::chrono::years(1));
}

void Operation::Run(const Job& job) {
  Result result;
  std::optional<Error> error;
  try {
    result = job(stop_.get_token());
  } catch (const std::exception& exception) {
    error = AsError(exception);
  }
  const std::scoped_lock lock(fetch_mutex_, mutex_);
  if (state_ != State::RUNNING_STATE) return;
  state_ = error ? State::ERROR_STATE : State::FINISHED_STATE;
  error_ = std::move(error);
  if (!error_) fields_ = std::move(result.fields);
  cursor_ = std::move(result.cursor);
  ended_.notify_all();
}

std::vector<Field> Operation::AwaitFields() {
  std::unique_lock lock(mutex_);
  ended_.wait(lock, [&] { return !fields_.empty() || state_ != State::RUNNING_STATE; });
  if (fields_.empty() && error_) throw Error(*error_);
  return fields_;
}

void Operation::Stop(State::type state) {
  {
    const std::scoped_lock lock(mutex_);
    if (state_ != State::RUNNING_STATE && state != State::CLOSED_STATE) return;
    state_ = state;
    ended_.notify_all();
  }
  stop_.request_stop();
}

hs2::TGetOperationStatusResp Operation::AwaitStatus() {
  // Hive's rhythm: half a second, and half a second more for each ten that have passed.
  const auto now = Clock::now();
  const auto wait = std::min<Clock::duration>(5s, 500ms * (1 + (now - started_) / 10s));
  std::unique_lock lock(mutex_);
  if (!ended_.wait_until(lock, std::min(now + wait, deadline_),
                         [&] { return state_ != State::RUNNING_STATE; }) &&
      Clock::now() >= deadline_) {
    lock.unlock();
    Stop(State::TIMEDOUT_STATE);
    lock.lock();
  }
  hs2::TGetOperationStatusResp reply;
  reply.__set_operationState(state_);
  reply.__set_hasResultSet(has_result_);
  if (error_) {
    reply.__set_errorMessage(error_->what());
    reply.__set_sqlState(error_->sql_state());
    reply.__set_errorCode(error_->code());
  }
  return reply;
}

hs2::TRowSet Operation::Fetch(int64_t most_rows, bool from_start) {
  const std::scoped_lock fetching(fetch_mutex_);
  {
    const std::scoped_lock lock(mutex_);
    if (error_) throw Error(*error_);
    if (state_ != State::FINISHED_STATE) {
      throw Error(fmt::format("Expected states: [FINISHED], but found {}",
                              ReplaceAll(hs2::to_string(state_), "_STATE", "")));
    }
  }
  if (from_start && fetched_ > 0)
    throw Error("Cleave cannot rewind this result. Run the statement again.", "HY106");

  hs2::TRowSet rows;
  rows.startRowOffset = fetched_;
  hs2::AppendRows(EmptyBatch(fields_), 0, 0, rows);
  try {
    // An empty reply would mean the end, so even a request for no rows gets one.
    for (size_t wanted = std::clamp<int64_t>(most_rows, 1, kMostRowsPerFetch); wanted > 0;) {
      if (batch_position_ == RowCount(batch_)) {
        auto next = cursor_ ? cursor_->Next() : std::nullopt;
        if (!next) {
          cursor_.reset();
          break;
        }
        batch_ = std::move(*next);
        batch_position_ = 0;
      }
      const size_t count = std::min(wanted, RowCount(batch_) - batch_position_);
      hs2::AppendRows(batch_, batch_position_, count, rows);
      batch_position_ += count;
      fetched_ += static_cast<int64_t>(count);
      wanted -= count;
    }
  } catch (const std::exception& exception) {
    // For good: a later fetch must not pass for the end of the result.
    const std::scoped_lock lock(mutex_);
    state_ = State::ERROR_STATE;
    error_ = AsError(exception);
    throw;
  }
  return rows;
}

}  // namespace cleave
