#pragma once

#include <stdexcept>

namespace cleave {

constexpr const char* kClosedByPeer = "the connection was closed";

// Why a connection is of no more use. Whoever catches it knows, and says, where it led.
class LinkError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

class Silence final : public LinkError {
 public:
  using LinkError::LinkError;
};

class LoginRefused final : public LinkError {
 public:
  using LinkError::LinkError;
};

}  // namespace cleave
