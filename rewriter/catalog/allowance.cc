#include "rewriter/catalog/allowance.h"

#include <fmt/core.h>

#include <utility>

#include "grammar/error.h"
#include "rewriter/catalog/allowance_scope.h"
#include "rewriter/catalog/sizes.h"

namespace cleave {
namespace {

thread_local const Allowance* current_allowance = nullptr;

}  // namespace

AllowanceScope::AllowanceScope(Allowance allowance)
    : allowance_(std::move(allowance)), outer_(std::exchange(current_allowance, &allowance_)) {}

AllowanceScope::~AllowanceScope() { current_allowance = outer_; }

void CheckInterrupt() {
  if (current_allowance && current_allowance->stop.stop_requested()) throw Cancelled();
}

void CheckValueSize(size_t bytes) {
  const size_t most = current_allowance ? current_allowance->value_bytes : Allowance().value_bytes;
  if (bytes <= most) return;
  throw Error(fmt::format("A function would make a value of over {}, which is the most that "
                          "limits.memory allows. Make the value smaller, or raise that limit.",
                          SizeText(static_cast<double>(most))),
              "53200");
}

}  // namespace cleave
