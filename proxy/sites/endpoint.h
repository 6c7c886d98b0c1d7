#pragma once

#include <chrono>

#include "proxy/hs2/transport.h"
#include "proxy/sites/jdbc_url.h"
#include "proxy/system/kerberos.h"

namespace cleave {

// A server, or several that serve alike, and the way to log in.
struct Endpoint {
  // The same, but logging in with a client's own password.
  Endpoint LoggingInAs(const hs2::Login& login) const;
  // The same login, asking to act as another user.
  Endpoint ActingAs(const std::string& user) const;

  // Each with one server, in the order in which to try them. Asks ZooKeeper if the URL says to.
  // Throws LinkError.
  std::vector<Endpoint> Candidates() const;

  bool uses_kerberos() const { return !only_password && !url.Get("principal").empty(); }
  // For one with a single server.
  KerberosContext StartKerberos() const;
  hs2::Login login() const;

  std::string label;  // For messages, such as "the public site".
  JdbcUrl url;
  KerberosAccount kerberos;
  // For a server to show a sign of life, however long its work takes.
  std::chrono::seconds timeout{30};
  bool only_password = false;
};

}  // namespace cleave
