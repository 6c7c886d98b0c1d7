#pragma once

#include <array>
#include <chrono>

#include "proxy/backend/result_reader.h"

namespace cleave {

using Job = std::function<Result(const std::stop_token&, Progress&)>;

enum class Route : uint8_t { kRelay, kLocal, kNative, kFinish, kWrite };

// As the logs and the metrics have it.
inline std::string NameOf(Route route) {
  constexpr std::array kNames = {"relay", "local", "native", "finish", "write"};
  return kNames.at(static_cast<size_t>(route));
}

// The table of a write. Writes to one table run one at a time, but for those that append.
struct Lane {
  std::string table;  // Empty for any other statement.
  bool appends = false;
};

// A statement that is ready to run.
struct Planned {
  std::vector<Field> fields;  // Empty if only the job can tell.
  bool has_result = false;
  Job job;
  Route route = Route::kNative;
  std::vector<std::string> plan;        // For the status page.
  std::chrono::milliseconds timeout{};  // Zero is none.
  Lane lane;
};

}  // namespace cleave
