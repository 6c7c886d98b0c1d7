#pragma once

#include <chrono>

#include "proxy/hs2/transport.h"
#include "proxy/sites/jdbc_url.h"
#include "proxy/system/kerberos.h"

namespace cleave {

// A server, or several equivalent ones, and the way to log in.
struct Endpoint {
  // A copy that logs in with a client's own password.
  Endpoint LoggingInAs(const hs2::Login& login) const;
  // A copy that keeps the login, and asks to act as `user`.
  Endpoint ActingAs(const std::string& user) const;

  // One endpoint for each server, in random order. Asks ZooKeeper if the URL says to. Throws
  // LinkError.
  std::vector<Endpoint> Candidates() const;
  // Whether its servers are looked up under that path of that ZooKeeper.
  bool IsListedAt(const std::string& quorum, const std::string& path) const;

  bool uses_kerberos() const { return !only_password && !url.Get("principal").empty(); }
  // Requires an endpoint with a single server.
  KerberosContext StartKerberos() const;
  hs2::Login login() const;

  std::string label;  // For messages, such as "the public site".
  JdbcUrl url;
  KerberosAccount kerberos;
  // How long a server may be unresponsive. It does not limit how long the server's work takes.
  std::chrono::seconds timeout{30};
  bool only_password = false;
};

}  // namespace cleave
