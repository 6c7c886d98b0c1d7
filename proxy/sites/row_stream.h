#pragma once

#include <stop_token>

#include "proxy/duck/callbacks.h"

namespace cleave {

// Runs `produce` on a thread of its own, a few batches ahead of the stream's reader, who gets what
// it throws. Its token is stopped when `stop` is, and when the stream goes.
using Producer = std::function<void(const std::stop_token&, const BatchSink&)>;
duck::Stream StreamFrom(Producer produce, const std::stop_token& stop);

}  // namespace cleave
