#pragma once

#include <functional>

#include "proxy/catalog/locks.h"

namespace cleave {

// Runs `work`. Once a lock has lapsed, `gc` may drop what the work reads or has written. So if it
// fails then, the lapse is thrown in place of its error. `lock` may be taken meanwhile, or be null.
void RunUnder(const Locks::Held& lock, const std::function<void()>& work);

}  // namespace cleave
