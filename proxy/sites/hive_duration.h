#pragma once

#include <chrono>
#include <string>

namespace cleave {

// A setting such as "30s" or "4 hours". A bare number counts in `unit`. Zero if there is no number,
// and at most a year.
std::chrono::milliseconds ParseHiveDuration(const std::string& text,
                                            std::chrono::milliseconds unit);

}  // namespace cleave
