#include "proxy/sites/endpoint.h"

#include <spdlog/spdlog.h>

#include <algorithm>
#include <nlohmann/json.hpp>
#include <random>

#include "grammar/text.h"
#include "proxy/system/link_error.h"
#include "proxy/system/socket.h"
#include "proxy/system/zookeeper.h"

namespace cleave {
namespace {

// An active/passive pair keeps records in JSON, and only the leader's has an active endpoint.
std::optional<Settings> SettingsOfLeader(const std::string& node) {
  auto record = nlohmann::json::parse(node, nullptr, false);
  if (!record.is_object() || !std::ranges::any_of(record["internal"], [](const auto& endpoint) {
        return endpoint.is_object() && endpoint.value("api", nlohmann::json()) == "activeEndpoint";
      }))
    return std::nullopt;
  Settings settings;
  for (const auto& [key, value] : record.items()) {
    if (value.is_string()) settings[key] = value.get<std::string>();
  }
  return settings;
}

// Completes `url` from a server's ZooKeeper node, which holds HOST:PORT or the server's settings.
// The URL's own parameters take precedence.
std::optional<JdbcUrl> Announced(JdbcUrl url, const std::string& node) {
  const auto published =
      url.Says("serviceDiscoveryMode", "zookeeperha") ? SettingsOfLeader(node) : ParsePairs(node);
  if (!published) return std::nullopt;
  Settings settings = *published;
  const auto setting = [&](const char* name) {
    return settings[std::string("hive.server2.") + name];
  };
  const std::string logins = UpperAscii(setting("authentication"));
  const bool kerberos = logins.find("KERBEROS") != std::string::npos && url.password.empty();
  url.parameters.insert(
      {{"transportMode", setting("transport.mode")},
       {"httpPath", setting("thrift.http.path")},
       {"ssl", setting("use.SSL")},
       {"auth", logins},
       {"principal", kerberos ? setting("authentication.kerberos.principal") : ""}});
  url.parameters.erase("serviceDiscoveryMode");
  auto address = Address::Parse(node, -1);
  if (const std::string host = setting("thrift.bind.host"); !host.empty()) {
    address =
        Address::Parse("host:" + setting(url.over_http() ? "thrift.http.port" : "thrift.port"), -1);
    if (address) address->host = host;
  }
  if (!address) return std::nullopt;
  url.servers = {*address};
  return url;
}

// A pair's namespace has a suffix that tells whether its nodes are guarded.
std::vector<std::string> ZooKeeperPaths(const JdbcUrl& url) {
  const bool is_pair = url.Says("serviceDiscoveryMode", "zookeeperha");
  std::string name = url.Get("zooKeeperNamespace");
  if (name.empty()) name = is_pair ? "hs2ActivePassiveHA" : "hiveserver2";
  if (!name.starts_with('/')) name.insert(0, "/");
  if (!is_pair) return {name};
  return {name + "-unsecure/instances", name + "-sasl/instances"};
}

}  // namespace

bool Endpoint::IsListedAt(const std::string& quorum, const std::string& path) const {
  const auto is_in_quorum = [&](const Address& server) {
    return ("," + quorum + ",").find("," + server.ToString() + ",") != std::string::npos;
  };
  return url.asks_zookeeper() && ZooKeeperPaths(url)[0] == path &&
         std::ranges::any_of(url.servers, is_in_quorum);
}

Endpoint Endpoint::LoggingInAs(const hs2::Login& login) const {
  Endpoint other = *this;
  other.url.user = login.user;
  other.url.password = login.password;
  other.url.configuration.erase(kProxyUserKey);
  // Any cookie may stand for the service account's login, and would then pass for the client's.
  std::erase_if(other.url.parameters,
                [](const auto& entry) { return entry.first.starts_with(kCookieParameter); });
  other.only_password = true;
  return other;
}

Endpoint Endpoint::ActingAs(const std::string& user) const {
  Endpoint other = *this;
  other.url.configuration[kProxyUserKey] = user;
  return other;
}

std::vector<Endpoint> Endpoint::Candidates() const {
  std::vector<Endpoint> candidates;
  if (!url.asks_zookeeper()) {
    for (const Address& server : url.servers) candidates.emplace_back(*this).url.servers = {server};
  } else {
    const std::vector<std::string> paths = ZooKeeperPaths(url);
    for (const std::string& path : paths) {
      for (const std::string& node : ReadZooKeeperChildren(url.address(), path, timeout)) {
        if (auto announced = Announced(url, node))
          candidates.emplace_back(*this).url = std::move(*announced);
      }
    }
    if (candidates.empty()) throw LinkError("ZooKeeper lists no server under " + paths[0]);
  }
  if (candidates.size() > 1)
    std::shuffle(candidates.begin(), candidates.end(), std::random_device());
  return candidates;
}

// Like Hive's driver, this looks for _HOST in DNS. If that name has no principal, the URL's may.
KerberosContext Endpoint::StartKerberos() const {
  const std::string pattern = url.Get("principal");
  const std::string& host = url.servers[0].host;
  std::string principal = PrincipalAt(pattern, host);
  if (principal != pattern && !url.Says("kerberosEnableCanonicalHostnameCheck", "false")) {
    const std::string canonical = PrincipalAt(pattern, CanonicalHostName(host));
    try {
      if (canonical != principal) KerberosContext::Initiate(kerberos, canonical).Step("");
      principal = canonical;
    } catch (const LoginRefused& cause) {
      spdlog::debug("no ticket for {}: {}", canonical, cause.what());
    }
  }
  return KerberosContext::Initiate(kerberos, principal);
}

// Hive refuses an empty user or password, even where it checks neither.
hs2::Login Endpoint::login() const {
  return {url.user.empty() ? "anonymous" : url.user,
          url.password.empty() ? "anonymous" : url.password};
}

}  // namespace cleave
