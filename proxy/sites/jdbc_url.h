#pragma once

#include <map>
#include <string>
#include <string_view>

namespace cleave {

// jdbc:hive2://host:port/database;parameters?settings#variables
struct JdbcUrl {
  // Throws Error, without repeating the URL: it may hold a password.
  static JdbcUrl Parse(std::string_view text);

  std::string address() const;

  std::string host;
  int port = 10000;
  bool sasl = true;
  std::string user;
  std::string password;
  std::map<std::string, std::string> configuration;  // As OpenSession takes it.
};

// Reads host:port, with an IPv6 host in brackets. Without a port, `port` is left as it is.
bool ParseAddress(std::string_view text, std::string& host, int& port);
std::string FormatAddress(const std::string& host, int port);

}  // namespace cleave
