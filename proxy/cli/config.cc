#include "proxy/cli/config.h"

#include <fmt/core.h>

#include <algorithm>

#include "grammar/error.h"
#include "proxy/cli/config_node.h"
#include "proxy/cli/server_config.h"
#include "proxy/cli/storage_config.h"
#include "proxy/cli/tables_config.h"
#include "proxy/system/files.h"

namespace cleave {
namespace {

namespace fs = std::filesystem;

void ReadSites(const ConfigNode& node, const fs::path& base, Config& config) {
  const auto sites = node.Keys({"private", "public"});
  if (sites.size() < 2) node.Fail("`sites` needs both `private` and `public`.");
  config.private_site = ReadSite(sites.at("private"), base);
  config.public_site = ReadSite(sites.at("public"), base);
  if (config.public_site.offload != Offload::kNever)
    sites.at("public").Fail("`offload` hands keys to a site, so only the private one may have it.");
  if (config.private_site.offload != Offload::kNever && config.public_site.folder.empty() &&
      !config.public_site.remote_staging)
    sites.at("public").Fail("the private site has `offload`, so this one needs a `staging`.");
  config.public_site.audit_log = config.service.audit_log;
  for (const fs::path& secret : {config.state, config.private_site.folder, config.private_site.log,
                                 config.service.query_log, config.service.audit_log}) {
    if (!IsWithin(secret, config.public_site.folder)) continue;
    sites.at("public").Fail(fmt::format(
        "the public site's folder would hold {}, which is private. Give it a folder of its own.",
        secret.string()));
  }
  const auto& home = config.private_site.remote_staging;
  const auto& away = config.public_site.remote_staging;
  const auto holds_home = [&](const std::string& outer) {
    return std::ranges::any_of(home->addresses,
                               [&](const std::string& inner) { return IsWithin(inner, outer); });
  };
  if (home && away && std::ranges::any_of(away->addresses, holds_home))
    sites.at("public").Fail(
        "the public site's staging would hold the private one's. Keep them apart.");
}

}  // namespace

Config Config::Load(const fs::path& file) {
  const ConfigNode root = ConfigNode::Load(file);
  const auto keys = root.Keys({"listen",
                               "allow_unauthenticated",
                               "tls",
                               "http_path",
                               "logins",
                               "limits",
                               "admin",
                               "log",
                               "recount_seconds",
                               "audit_log",
                               "query_log",
                               "load_folder",
                               "state",
                               "catalog",
                               "announce",
                               "master_key",
                               "previous_master_key",
                               "strict",
                               "sites",
                               "tables",
                               "include",
                               "not_secret"});
  const fs::path base = fs::absolute(file).parent_path();
  Config config;
  config.state = Resolve(base, keys.contains("state") ? keys.at("state").Text() : "state");
  if (keys.contains("strict")) config.service.strict = keys.at("strict").Flag();
  config.floors.strict = config.service.strict;
  if (keys.contains("query_log")) config.service.query_log = keys.at("query_log").Path(base);
  if (keys.contains("audit_log")) config.service.audit_log = keys.at("audit_log").Path(base);
  if (keys.contains("load_folder"))
    config.service.writing.load_folder = keys.at("load_folder").Path(base);
  if (keys.contains("master_key"))
    config.masters.current = ReadMasterKey(keys.at("master_key"), base);
  if (keys.contains("previous_master_key"))
    config.masters.previous = ReadMasterKey(keys.at("previous_master_key"), base);
  if (keys.contains("catalog")) {
    config.postgres = ReadPostgres(keys.at("catalog"), base);
    if (!config.masters.current)
      keys.at("catalog").Fail(
          "PostgreSQL will hold the keyring, so `catalog` needs a `master_key`. `openssl rand -hex "
          "32` makes one.");
  }
  if (!keys.contains("sites"))
    root.Fail("`sites` is missing. Add it, with `private` and `public` under it.");
  ReadSites(keys.at("sites"), base, config);
  ReadServerConfig(keys, base, config);
  config.floors.tables = config.service.tables = ReadTables(keys, file, config);
  for (const ConfigNode& item :
       keys.contains("not_secret") ? keys.at("not_secret").Items() : std::vector<ConfigNode>()) {
    const auto pattern = ParseTablePattern(item.Text());
    if (!pattern) item.Fail("`not_secret` takes names such as dw.dim_date, or patterns of them.");
    if (!IsPattern(*pattern) && config.tables().Find(*pattern))
      item.Fail(pattern->ToString() +
                " is to be split, so it cannot be here. Give it the entry `unsplit`.");
    config.service.not_secret.push_back(*pattern);
  }
  return config;
}

std::string_view StarterConfig() {
  return R"(# Paths are relative to this file.
listen: 127.0.0.1:10000   # port 0 picks a free one
state: ./state            # the catalog and the keyring: back them up
#strict: true             # merge thin buckets, and refuse what would only draw a warning
#admin: 10002             # metrics, health and the status page, on loopback
#audit_log: ./audit.log   # every statement, and all that the public site is sent
#master_key: {env: CLEAVE_MASTER_KEY}   # wraps the keyring; or {file: PATH}, or {command: TEXT}
#catalog: "postgresql://cleave@db/cleave"   # to share it among several Cleaves; needs master_key
#query_log: ./queries.log # for `cleave advise`; it holds the queries' constants

# Either site is an embedded folder, or a Hive with a folder that it and Cleave can both reach:
#   private: {url: "jdbc:hive2://localhost:10010/;user=hive", staging: "file:///srv/staging"}
sites:
  private: {embedded: ./private}
  public: {embedded: ./public}

# The tables to split. After a change, run `cleave plan`, then `cleave apply`.
#tables:
#  sales.customer:
#    default: public       # where unlisted columns go: public, encrypted or (if omitted) private
#    private: [name]
#    encrypted:
#      balance: range      # the public site can filter on =, <, >, BETWEEN and prefix LIKE
#      phone: hash         # on = and IN
#      address: none       # on nothing
#  "logs.*":               # a pattern, for the tables that have no entry of their own
#    public: ["*_id", "*_at"]
#include: [tables/*.yaml]  # files with more tables
)";
}

}  // namespace cleave
