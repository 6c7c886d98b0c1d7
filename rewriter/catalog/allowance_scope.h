#pragma once

#include <cstddef>
#include <stop_token>

namespace cleave {

// What one statement's functions may use.
struct Allowance {
  std::stop_token stop;
  size_t value_bytes = size_t{64} << 20;  // Of one value.
};

// While it lives, the checks of allowance.h on this thread go by `allowance`. Scopes may nest.
class AllowanceScope {
 public:
  explicit AllowanceScope(Allowance allowance);
  AllowanceScope(const AllowanceScope&) = delete;
  AllowanceScope& operator=(const AllowanceScope&) = delete;
  ~AllowanceScope();

 private:
  const Allowance allowance_;
  const Allowance* const outer_;
};

}  // namespace cleave
