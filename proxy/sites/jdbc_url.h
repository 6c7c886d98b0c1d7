#pragma once

#include <map>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "proxy/system/tls.h"

namespace cleave {

// Starts the name of a parameter that adds a cookie to each HTTP request.
constexpr std::string_view kCookieParameter = "http.cookie.";

using Settings = std::map<std::string, std::string>;

constexpr const char* kProxyUserKey = "hive.server2.proxy.user";

struct Address {
  // Reads host:port, with an IPv6 host in brackets.
  static std::optional<Address> Parse(std::string_view text, int default_port);
  std::string ToString() const;

  std::string host;
  int port = 0;
};

// jdbc:hive2://host:port,.../database;parameters?settings#variables
struct JdbcUrl {
  // Replaces a parameter's ${env:NAME} or ${file:PATH}. Paths are relative to `base`.
  // Throws Error, without repeating the URL: it may hold a password.
  static JdbcUrl Parse(std::string_view text, const std::string& base = ".");

  std::string address() const;
  // Empty if the URL lacks the parameter.
  std::string Get(const std::string& parameter) const;
  // Whether the parameter equals `value`, ignoring case. `value` must be in lower case.
  bool Says(const std::string& parameter, std::string_view value) const;

  bool over_http() const { return Says("transportMode", "http"); }
  bool asks_zookeeper() const {
    return Says("serviceDiscoveryMode", "zookeeper") || Says("serviceDiscoveryMode", "zookeeperha");
  }
  bool has_sasl() const { return !over_http() && !Says("auth", "nosasl"); }
  std::optional<TlsOptions> tls() const;

  std::vector<Address> servers;  // With service discovery, ZooKeeper's servers.
  std::string user;
  std::string password;
  Settings parameters;     // All but the user, the password and the proxy user.
  Settings configuration;  // As OpenSession takes it.
};

// From "key=value;key=value".
Settings ParsePairs(std::string_view list);

}  // namespace cleave
