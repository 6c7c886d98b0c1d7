#include "proxy/sites/jdbc_url.h"

#include <fmt/format.h>

#include <algorithm>
#include <charconv>
#include <filesystem>

#include "grammar/error.h"
#include "grammar/text.h"
#include "proxy/system/percent.h"
#include "proxy/system/sasl_kerberos.h"
#include "proxy/system/secrets.h"

namespace cleave {
namespace {

namespace fs = std::filesystem;

// Each URL parameter, with its allowed values in lower case. An empty list allows any.
const std::map<std::string, std::vector<std::string>>& KnownParameters() {
  static const std::map<std::string, std::vector<std::string>> kKnown = {
      {"auth", {"none", "nosasl", "ldap", "kerberos"}},
      {"hiveCreateAsExternalLegacy", {"true", "false"}},
      {"httpPath", {}},
      {"kerberosEnableCanonicalHostnameCheck", {"true", "false"}},
      {"keyStorePassword", {}},
      {"password", {}},
      {"principal", {}},
      {"saslQop", {}},
      {"serviceDiscoveryMode", {"zookeeper", "zookeeperha", "none"}},
      {"ssl", {"true", "false"}},
      {"sslKeyStore", {}},
      {"sslTrustStore", {}},
      {"sslVerify", {"true", "false"}},
      {"transportMode", {"binary", "http"}},
      {"trustStorePassword", {}},
      {"user", {}},
      {"zooKeeperNamespace", {}},
      {"zooKeeperSSLEnable", {"true", "false"}},
      {kProxyUserKey, {}},
      // These tune Hive's JDBC driver, and change nothing here.
      {"applicationName", {}},
      {"connectTimeout", {}},
      {"cookieAuth", {}},
      {"cookieName", {}},
      {"fetchSize", {}},
      {"kerberosAuthType", {}},
      {"keyStoreType", {}},
      {"retries", {}},
      {"retryInterval", {}},
      {"socketTimeout", {}},
      {"trustStoreType", {}},
      {"twoWay", {}}};
  return kKnown;
}

void CheckParameter(const std::string& key, const std::string& value) {
  // An Authorization header is refused, because it would also replace the logins of clients.
  if (key.starts_with("http.header.") && LowerAscii(key) != "http.header.authorization") return;
  if (key.starts_with(kCookieParameter)) return;
  if (key == "zooKeeperSSLEnable" && LowerAscii(value) == "true") {
    throw Error(
        "Cleave's ZooKeeper client has no TLS. Give ZooKeeper's plain port, or list the "
        "HiveServer2s themselves in the URL.");
  }
  if (!KnownParameters().contains(key)) {
    // A key with no value may be the rest of a password, so the error does not repeat it.
    throw Error(value.empty()
                    ? "the URL has a parameter with no value. Give a password that holds ; ? or # "
                      "as ${file:PATH} or ${env:NAME}."
                    : fmt::format("the URL's parameter `{}` is not supported. Remove it; "
                                  "docs/connecting.md lists those that are.",
                                  key));
  }
  const auto& allowed = KnownParameters().at(key);
  if (!allowed.empty() && std::count(allowed.begin(), allowed.end(), LowerAscii(value)) == 0)
    throw Error(fmt::format("the URL's `{}` should be one of: {}.", key, fmt::join(allowed, ", ")));
  if (key == "saslQop" && !ParseQops(value))
    throw Error("the URL's `saslQop` should be auth, auth-int or auth-conf.");
}

// A secret from a file or a variable is taken as it is.
std::string ValueOf(const std::string& written, const std::string& base) {
  return written.starts_with("${") ? ResolveSecret(written, base) : PercentDecoded(written);
}

// Older URLs give some parameters under the server's own names, even among the settings.
void TakeOldNames(Settings& from, Settings& parameters) {
  static const Settings kNewNames = {{"hive.server2.transport.mode", "transportMode"},
                                     {"hive.server2.thrift.http.path", "httpPath"},
                                     {"sasl.qop", "saslQop"}};
  for (const auto& [old_name, name] : kNewNames) {
    if (const auto entry = from.extract(old_name)) parameters.emplace(name, entry.mapped());
  }
}

std::vector<Address> ParseServers(std::string_view list, int default_port) {
  std::vector<Address> servers;
  do {
    std::string_view first = list;
    list = CutAt(first, ',');
    const auto address = Address::Parse(first, default_port);
    if (!address) throw Error("the URL should look like jdbc:hive2://HOST:PORT/.");
    servers.push_back(*address);
  } while (!list.empty());
  return servers;
}

}  // namespace

Settings ParsePairs(std::string_view list) {
  Settings pairs;
  while (!list.empty()) {
    std::string_view key = list;
    list = CutAt(key, ';');
    const std::string_view value = CutAt(key, '=');
    if (!key.empty()) pairs.emplace(key, value);
  }
  return pairs;
}

std::optional<Address> Address::Parse(std::string_view text, int default_port) {
  const size_t colon = text.find(':', text.starts_with('[') ? text.find(']') : 0);
  std::string_view name = text.substr(0, colon);
  if (name.starts_with('[') && name.ends_with(']')) name = name.substr(1, name.size() - 2);
  Address address{std::string(name), default_port};
  if (colon != std::string_view::npos) {
    const auto [end, error] = std::from_chars(text.begin() + colon + 1, text.end(), address.port);
    if (end != text.end() || error != std::errc()) return std::nullopt;
  }
  const bool valid = !name.empty() && name.find_first_of(" ,/[@") == std::string_view::npos &&
                     address.port >= 0 && address.port <= 65535;
  return valid ? std::optional(address) : std::nullopt;
}

std::string Address::ToString() const {
  return fmt::format("{}:{}", host.find(':') == std::string::npos ? host : "[" + host + "]", port);
}

JdbcUrl JdbcUrl::Parse(std::string_view text, const std::string& base) {
  constexpr std::string_view kScheme = "jdbc:hive2://";
  text = text.starts_with(kScheme) ? text.substr(kScheme.size()) : "";
  JdbcUrl url;
  Settings& parameters = url.parameters;
  for (const auto& [key, value] : ParsePairs(CutAt(text, '#')))
    url.configuration["set:hivevar:" + key] = ValueOf(value, base);
  Settings settings = ParsePairs(CutAt(text, '?'));
  parameters = ParsePairs(CutAt(text, ';'));
  TakeOldNames(parameters, parameters);
  TakeOldNames(settings, parameters);
  for (const auto& [key, value] : settings)
    url.configuration["set:hiveconf:" + key] = ValueOf(value, base);
  if (const std::string_view database = CutAt(text, '/'); !database.empty())
    url.configuration["use:database"] = PercentDecoded(database);
  url.servers = ParseServers(text, url.asks_zookeeper() ? 2181 : 10000);

  for (auto& [key, value] : parameters) {
    value = ValueOf(value, base);
    CheckParameter(key, value);
    if (key == "sslTrustStore" || key == "sslKeyStore") value = fs::path(base) / value;
  }
  if (const auto entry = parameters.extract("user")) url.user = entry.mapped();
  if (const auto entry = parameters.extract("password")) url.password = entry.mapped();
  url.configuration.insert(parameters.extract(kProxyUserKey));
  if (const auto entry = parameters.extract("hiveCreateAsExternalLegacy"))
    url.configuration.emplace("set:hiveconf:hive.create.as.external.legacy", entry.mapped());
  return url;
}

std::string JdbcUrl::address() const {
  std::vector<std::string> names;
  for (const Address& server : servers) names.push_back(server.ToString());
  return fmt::format("{}", fmt::join(names, ","));
}

std::string JdbcUrl::Get(const std::string& parameter) const {
  return parameters.contains(parameter) ? parameters.at(parameter) : "";
}

bool JdbcUrl::Says(const std::string& parameter, std::string_view value) const {
  return LowerAscii(Get(parameter)) == value;
}

std::optional<TlsOptions> JdbcUrl::tls() const {
  if (!Says("ssl", "true")) return std::nullopt;
  return TlsOptions{.certificate = Get("sslKeyStore"),
                    .key_password = Get("keyStorePassword"),
                    .trusted = Get("sslTrustStore"),
                    .trusted_password = Get("trustStorePassword"),
                    .verify = !Says("sslVerify", "false")};
}

}  // namespace cleave
