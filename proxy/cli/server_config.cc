#include "proxy/cli/server_config.h"

#include <fmt/core.h>
#include <unistd.h>
#include <uv.h>

#include <algorithm>

namespace cleave {
namespace {

namespace fs = std::filesystem;
using Entries = std::map<std::string, ConfigNode>;

constexpr int kMostOfAnything = 1'000'000;

TlsOptions ReadTls(const ConfigNode& node, const fs::path& base) {
  const auto keys = node.Keys({"certificate", "key", "password"});
  if (!keys.contains("certificate")) node.Fail("`tls` needs a `certificate`.");
  TlsOptions tls{keys.at("certificate").Path(base)};
  if (keys.contains("key")) tls.key = keys.at("key").Path(base);
  if (keys.contains("password")) tls.key_password = keys.at("password").Secret(base);
  return tls;
}

LoginConfig ReadLogins(const ConfigNode& node, const fs::path& base, bool site_checks) {
  const auto keys = node.Keys({"password_file", "keytab", "qop", "site_passwords", "proxy_users"});
  LoginConfig logins;
  if (keys.contains("password_file")) logins.password_file = keys.at("password_file").Path(base);
  if (keys.contains("keytab")) logins.keytab = keys.at("keytab").Path(base);
  if (keys.contains("qop")) {
    logins.qops = ParseQops(keys.at("qop").Text()).value_or(0);
    if (logins.qops == 0 || logins.keytab.empty())
      keys.at("qop").Fail("`qop` needs a `keytab`, and any of auth, auth-int and auth-conf.");
  }
  const bool checks_itself = keys.contains("password_file") || keys.contains("keytab");
  logins.site_passwords = !checks_itself;
  if (keys.contains("site_passwords")) {
    if (!site_checks || !checks_itself) {
      keys.at("site_passwords")
          .Fail(
              "`site_passwords` needs a Hive as the private site, and a `keytab` or a "
              "`password_file`. "
              "Remove it.");
    }
    logins.site_passwords = keys.at("site_passwords").Flag();
  }
  if (!keys.contains("proxy_users")) return logins;
  for (const auto& [user, others] : keys.at("proxy_users").Entries()) {
    for (const ConfigNode& other : others.Items())
      logins.proxy_users[user.Text()].insert(other.Text());
  }
  return logins;
}

void ShareMemory(const Entries& keys, Config& config) {
  constexpr size_t kLeastBytes = 100'000'000;
  constexpr size_t kMostValueBytes = 2'000'000'000;  // About Java's.
  const auto read = [&](const char* key, size_t otherwise) {
    if (!keys.contains(key)) return otherwise;
    if (keys.at(key).Bytes() < kLeastBytes)
      keys.at(key).Fail(fmt::format("`{}` should be at least 100 MB.", key));
    return keys.at(key).Bytes();
  };
  const size_t allowed = uv_get_constrained_memory();  // The cgroup's limit; 0 if there is none.
  const size_t all =
      read("memory", std::min(allowed > 0 ? allowed : SIZE_MAX, uv_get_total_memory()) / 2);
  const size_t one_query = read("query_memory", all);
  // A function holds several copies of a value, which DuckDB does not count.
  const size_t one_value = std::min({all / 16, one_query / 4, kMostValueBytes});
  config.memory = {all, one_query, one_value};
  config.private_site.value_bytes = config.public_site.value_bytes = one_value;
  config.private_site.memory = config.private_site.shares_memory() ? all / 8 : 0;
  config.public_site.memory = config.public_site.shares_memory() ? all / 8 * 3 : 0;
  config.memory.all_queries -= config.private_site.memory + config.public_site.memory;
}

void ReadLimits(const Entries& keys, Config& config) {
  ShareMemory(keys, config);
  if (keys.contains("fetched"))
    config.service.finishing.most_fetched_bytes = static_cast<double>(keys.at("fetched").Bytes());
  const auto count = [&](const char* key, size_t& most) {
    if (keys.contains(key)) most = keys.at(key).Number(kMostOfAnything);
  };
  const auto time = [&](const char* key, std::chrono::seconds& most) {
    if (keys.contains(key)) most = keys.at(key).Seconds();
  };
  ServiceLimits& limits = config.service.limits;
  count("connections", config.listener.most_connections);
  count("sessions", limits.sessions);
  count("queries", limits.queries);
  count("queued", limits.queued);
  time("stall_seconds", config.listener.stall_timeout);
  time("idle_http_session_seconds", limits.idle_http_session);
  time("query_seconds", limits.query_time);
  time("drain_seconds", limits.drain);
}

AdminConfig ReadAdmin(const ConfigNode& node) {
  const Entries keys =
      node.is_map() ? node.Keys({"listen", "remote_page"}) : Entries{{"listen", node}};
  const std::string text = keys.contains("listen") ? keys.at("listen").Text() : "";
  const auto address =
      Address::Parse(text.find(':') == std::string::npos ? "127.0.0.1:" + text : text, -1);
  if (!address)
    node.Fail("`admin` should be a port, HOST:PORT, or a map with one of those as `listen`.");
  return {*address, keys.contains("remote_page") && keys.at("remote_page").Flag()};
}

AnnounceConfig ReadAnnounce(const ConfigNode& node, const fs::path& base, const Config& config) {
  const Entries keys = node.is_map()
                           ? node.Keys({"zookeeper", "namespace", "host", "principal", "login"})
                           : Entries();
  if (!keys.contains("zookeeper"))
    node.Fail("`announce` should be like {zookeeper: \"zk1:2181,zk2:2181\", namespace: cleave}.");
  const auto text = [&](const char* key, const std::string& otherwise) {
    std::string value = keys.contains(key) ? keys.at(key).Text() : otherwise;
    // A driver reads the node's settings as KEY=VALUE;KEY=VALUE.
    if (value.find_first_of(";= \t\n") != std::string::npos)
      keys.at(key).Fail(fmt::format("`{}` cannot have a ;, a = or a space.", key));
    return value;
  };
  const std::string name = text("namespace", "cleave");
  AnnounceConfig announce{.quorum = text("zookeeper", ""),
                          .path = name.starts_with('/') ? name : "/" + name,
                          .host = text("host", ""),
                          .principal = text("principal", "")};
  if (announce.path.ends_with('/') || announce.path.find("//") != std::string::npos)
    keys.at("namespace").Fail("`namespace` should be a name, such as cleave.");
  if (announce.host.find('/') != std::string::npos || std::ranges::count(announce.host, ':') == 1)
    keys.at("host").Fail("`host` is a name or an address, without a port.");
  if (!announce.principal.empty() && config.service.logins.keytab.empty())
    keys.at("principal").Fail("`principal` has clients use Kerberos, so it needs logins.keytab.");
  if (keys.contains("login")) announce.login = keys.at("login").Secret(base);
  if (keys.contains("login") && announce.login.find(':') == std::string::npos)
    keys.at("login").Fail("`login` should be USER:PASSWORD.");
  if (config.private_site.IsListedAt(announce.quorum, announce.path) ||
      config.public_site.IsListedAt(announce.quorum, announce.path))
    node.Fail(
        "a site is found in this namespace, so Cleave would connect to itself. Name another.");
  return announce;
}

LogConfig ReadLog(const Entries& keys) {
  LogConfig log;
  log.as_json = keys.contains("format")
                    ? keys.at("format").Choice("format", {"json", "text"}) == "json"
                    : isatty(STDERR_FILENO) == 0;
  if (keys.contains("level"))
    log.level = keys.at("level").Choice("level", {"info", "warning", "error"});
  return log;
}

}  // namespace

void ReadServerConfig(const Entries& keys, const fs::path& base, Config& config) {
  if (keys.contains("listen")) {
    const auto address = Address::Parse(keys.at("listen").Text(), -1);
    if (!address) keys.at("listen").Fail("`listen` should be HOST:PORT, such as 127.0.0.1:10000.");
    config.listener.address = *address;
  }
  config.allow_unauthenticated =
      keys.contains("allow_unauthenticated") && keys.at("allow_unauthenticated").Flag();
  if (keys.contains("tls")) config.listener.tls = ReadTls(keys.at("tls"), base);
  if (keys.contains("http_path")) config.service.http_path = keys.at("http_path").Text();
  if (keys.contains("logins"))
    config.service.logins =
        ReadLogins(keys.at("logins"), base, config.private_site.checks_passwords());
  if (keys.contains("admin")) config.admin = ReadAdmin(keys.at("admin"));
  if (keys.contains("announce")) config.announce = ReadAnnounce(keys.at("announce"), base, config);
  if (keys.contains("recount_seconds")) {
    const ConfigNode& pause = keys.at("recount_seconds");
    config.recount_pause = pause.Text() == "0" ? std::chrono::seconds(0) : pause.Seconds();
  }
  config.service.keeps_plans = config.admin.has_value();
  config.log = ReadLog(keys.contains("log") ? keys.at("log").Keys({"format", "level"}) : Entries());
  const Entries limits =
      keys.contains("limits")
          ? keys.at("limits").Keys({"connections", "sessions", "queries", "queued", "query_seconds",
                                    "stall_seconds", "idle_http_session_seconds", "drain_seconds",
                                    "memory", "query_memory", "fetched"})
          : Entries();
  ReadLimits(limits, config);

  for (const char* key : {"listen", "allow_unauthenticated", "admin", "audit_log", "state",
                          "catalog", "announce", "master_key", "sites"})
    config.fixed_keys[key] = keys.contains(key) ? keys.at(key).Dump() : "";
  for (const char* key : {"memory", "query_memory"})
    config.fixed_keys[key] = limits.contains(key) ? limits.at(key).Dump() : "";
}

}  // namespace cleave
