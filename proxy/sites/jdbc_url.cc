#include "proxy/sites/jdbc_url.h"

#include <fmt/core.h>

#include <charconv>

#include "grammar/error.h"
#include "grammar/text.h"

namespace cleave {
namespace {

// Gives what follows the first `mark`, and leaves what comes before it.
std::string_view CutAt(std::string_view& text, char mark) {
  const size_t at = text.find(mark);
  const std::string_view after = at == std::string_view::npos ? "" : text.substr(at + 1);
  text = text.substr(0, at);
  return after;
}

std::map<std::string, std::string> Pairs(std::string_view list) {
  std::map<std::string, std::string> pairs;
  while (!list.empty()) {
    std::string_view key = list;
    list = CutAt(key, ';');
    const std::string_view value = CutAt(key, '=');
    if (!key.empty()) pairs.emplace(key, value);
  }
  return pairs;
}

void SetParameter(JdbcUrl& url, const std::string& key, const std::string& value) {
  const std::string setting = LowerAscii(key + "=" + value);
  if (key == "user") {
    url.user = value;
  } else if (key == "password") {
    url.password = value;
  } else if (setting == "auth=nosasl") {
    url.sasl = false;
  } else if (key == "hive.server2.proxy.user") {
    url.configuration[key] = value;
  } else if (setting != "transportmode=binary" && setting != "ssl=false" &&
             setting != "auth=none") {
    throw Error(
        fmt::format("the URL's parameter `{}` is not supported. Cleave connects over the binary "
                    "transport, without TLS, and takes user, password and auth=noSasl.",
                    key));
  }
}

}  // namespace

bool ParseAddress(std::string_view text, std::string& host, int& port) {
  const size_t colon = text.find(':', text.starts_with('[') ? text.find(']') : 0);
  std::string_view name = text.substr(0, colon);
  if (name.starts_with('[') && name.ends_with(']')) name = name.substr(1, name.size() - 2);
  host = name;
  if (colon != std::string_view::npos) {
    const auto [end, error] = std::from_chars(text.begin() + colon + 1, text.end(), port);
    if (end != text.end() || error != std::errc()) return false;
  }
  return !host.empty() && host.find_first_of(" ,/[@") == std::string::npos && port >= 0 &&
         port <= 65535;
}

std::string FormatAddress(const std::string& host, int port) {
  return fmt::format("{}:{}", host.find(':') == std::string::npos ? host : "[" + host + "]", port);
}

JdbcUrl JdbcUrl::Parse(std::string_view text) {
  constexpr std::string_view kScheme = "jdbc:hive2://";
  const bool known_scheme = text.starts_with(kScheme);
  if (known_scheme) text.remove_prefix(kScheme.size());
  JdbcUrl url;
  for (const auto& [key, value] : Pairs(CutAt(text, '#')))
    url.configuration["set:hivevar:" + key] = value;
  for (const auto& [key, value] : Pairs(CutAt(text, '?')))
    url.configuration["set:hiveconf:" + key] = value;
  const auto parameters = Pairs(CutAt(text, ';'));
  if (const std::string_view database = CutAt(text, '/'); !database.empty())
    url.configuration["use:database"] = database;
  if (!known_scheme || !ParseAddress(text, url.host, url.port)) {
    throw Error("the URL should look like jdbc:hive2://HOST:PORT/, with one host.");
  }
  for (const auto& [key, value] : parameters) SetParameter(url, key, value);
  return url;
}

std::string JdbcUrl::address() const { return FormatAddress(host, port); }

}  // namespace cleave
