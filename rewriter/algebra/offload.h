#pragma once

#include <array>
#include <cstdint>

namespace cleave {

// When the private cluster does the proxy's work.
enum class Offload : uint8_t { kNever, kAuto, kAlways };
inline constexpr std::array kOffloadNames = {"never", "auto", "always"};

// From about this size, a cluster wins back the time that it takes to start its jobs.
constexpr double kLeastOffloadedBytes = 1e9;

}  // namespace cleave
