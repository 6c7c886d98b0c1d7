#include "proxy/catalog/lapses.h"

namespace cleave {

void RunUnder(const Locks::Held& lock, const std::function<void()>& work) {
  try {
    work();
  } catch (const std::exception& exception) {
    // An error of the connection says more, such as that a commit's outcome is unknown.
    const auto* error = dynamic_cast<const Error*>(&exception);
    if (lock && !(error && error->sql_state().starts_with("08"))) lock->Confirm();
    throw;
  }
}

}  // namespace cleave
