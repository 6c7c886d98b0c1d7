#pragma once

#include <chrono>
#include <string>

namespace cleave {

struct PostgresConfig {
  // Host, port and database, without the password. Throws if libpq cannot read the URL.
  std::string Describe() const;

  std::string url;
  std::string password;  // If empty, libpq looks for one in its usual places.
  // How long a process may go without a sign of life before its locks and leases lapse.
  std::chrono::seconds lease{10};
};

}  // namespace cleave
