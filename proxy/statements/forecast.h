#pragma once

#include "proxy/statements/session_state.h"

namespace cleave {

// How a statement would fare, if that is any worse than on unsplit tables.
struct Forecast {
  enum class Kind : uint8_t { kRefused, kSlow, kUnchecked };

  Kind kind;
  std::string reason;
};

// Runs nothing, so the statement's snapshot may have tables that are yet to be split. It cannot see
// what only the rows or the user's grants decide.
std::optional<Forecast> ForecastOf(const Statement& statement, SessionState& session);

}  // namespace cleave
