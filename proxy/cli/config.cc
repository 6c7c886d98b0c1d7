#include "proxy/cli/config.h"

#include <fmt/core.h>

#include <algorithm>

#include "grammar/error.h"
#include "grammar/names.h"
#include "grammar/text.h"
#include "proxy/cli/config_node.h"
#include "proxy/cli/server_config.h"
#include "proxy/cli/storage_config.h"
#include "proxy/system/files.h"

namespace cleave {
namespace {

namespace fs = std::filesystem;

constexpr int kMostRangeBuckets = 4096;  // A condition lists the buckets that it accepts.
constexpr int kMostHashTags = 1 << 30;
constexpr int kMostLeastRows = 1'000'000'000;

std::string ReadLabel(const ConfigNode& node) {
  std::string label = LowerAscii(node.Text());
  if (!IsPlainName(label))
    node.Fail(fmt::format("`{}` should have only letters, digits and underscores.", label));
  return label;
}

void ReadEncryption(const ConfigNode& node, ColumnSpec& spec) {
  const auto keys = node.is_map() ? node.Keys({"index", "buckets", "domain", "group"})
                                  : std::map<std::string, ConfigNode>{{"index", node}};
  const std::string index =
      keys.contains("index") ? keys.at("index").Choice("index", {"range", "hash", "none"}) : "none";
  if (index != "none")
    spec.index = index == "range" ? crypto::IndexKind::kRange : crypto::IndexKind::kHash;
  if (!spec.index && (keys.contains("buckets") || keys.contains("domain"))) {
    node.Fail("`buckets` and `domain` need an index. Add `index: range` or `index: hash`.");
  }
  if (keys.contains("domain")) spec.domain = ReadLabel(keys.at("domain"));
  if (keys.contains("group")) spec.group = ReadLabel(keys.at("group"));
  if (keys.contains("buckets"))
    spec.buckets = keys.at("buckets").Number(index == "range" ? kMostRangeBuckets : kMostHashTags);
}

ColumnSpec& AddColumn(TableSpec& table, const ConfigNode& name, Placement placement) {
  ColumnSpec spec{FoldName(name.Text()), name.location(), placement};
  for (const ColumnSpec& earlier : table.columns) {
    if (earlier.name != spec.name) continue;
    name.Fail(fmt::format("column `{}` of {} is listed twice: it is also {} at {}. Keep one.",
                          spec.name, table.name.ToString(), NameOf(earlier.placement),
                          earlier.location));
  }
  return table.columns.emplace_back(std::move(spec));
}

TableSpec ReadTable(const ConfigNode& key, const ConfigNode& node) {
  const auto name = ParseTableName(key.Text());
  if (!name)
    key.Fail(fmt::format("`{}` should be DATABASE.TABLE, in letters, digits and underscores.",
                         key.Text()));
  TableSpec table{*name, key.location()};
  for (const auto& [field, value] : node.Entries()) {
    const std::string chosen =
        field.Choice("key", {"default", "private", "public", "encrypted", "order_by",
                             "finish_on_hive", "fill_from_sensitive", "least_rows"});
    const auto placement = PlacementNamed(chosen);
    if (chosen == "finish_on_hive") {
      table.finish_on_hive = value.Flag();
    } else if (chosen == "least_rows") {
      table.floor.least_rows = value.Number(kMostLeastRows);
    } else if (chosen == "order_by" || chosen == "fill_from_sensitive") {
      for (const ConfigNode& column : value.Items())
        (chosen == "order_by" ? table.order_by : table.fill_from_sensitive)
            .push_back(FoldName(column.Text()));
    } else if (!placement) {
      table.otherwise =
          PlacementNamed(value.Choice("placement", {"private", "public", "encrypted"}))
              .value_or(Placement::kPrivate);
    } else if (placement == Placement::kEncrypted && value.is_map()) {
      for (const auto& [column, how] : value.Entries())
        ReadEncryption(how, AddColumn(table, column, *placement));
    } else {
      for (const ConfigNode& column : value.Items()) AddColumn(table, column, *placement);
    }
  }
  return table;
}

void ReadSites(const ConfigNode& node, const fs::path& base, Config& config) {
  const auto sites = node.Keys({"private", "public"});
  if (sites.size() < 2) node.Fail("`sites` needs both `private` and `public`.");
  config.private_site = ReadSite(sites.at("private"), base);
  config.public_site = ReadSite(sites.at("public"), base);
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
  if (home && away && IsWithin(home->address, away->address))
    sites.at("public").Fail(
        "the public site's staging would hold the private one's. Keep them apart.");
}

}  // namespace

Config Config::Load(const fs::path& file) {
  const ConfigNode root = ConfigNode::Load(file);
  const auto keys =
      root.Keys({"listen", "allow_unauthenticated", "tls", "http_path", "logins", "limits", "admin",
                 "log", "recount_seconds", "audit_log", "query_log", "load_folder", "state",
                 "master_key", "previous_master_key", "strict", "sites", "tables"});
  const fs::path base = fs::absolute(file).parent_path();
  Config config;
  config.state = Resolve(base, keys.contains("state") ? keys.at("state").Text() : "state");
  if (keys.contains("strict")) config.service.strict = keys.at("strict").Flag();
  config.floors.strict = config.service.strict;
  if (keys.contains("query_log")) config.service.query_log = keys.at("query_log").Path(base);
  if (keys.contains("audit_log")) config.service.audit_log = keys.at("audit_log").Path(base);
  if (keys.contains("load_folder"))
    config.service.writing.load_folder = keys.at("load_folder").Path(base);
  if (keys.contains("master_key")) config.master_key = ReadMasterKey(keys.at("master_key"), base);
  if (keys.contains("previous_master_key"))
    config.previous_master_key = ReadMasterKey(keys.at("previous_master_key"), base);
  if (!keys.contains("sites"))
    root.Fail("`sites` is missing. Add it, with `private` and `public` under it.");
  ReadSites(keys.at("sites"), base, config);
  ReadServerConfig(keys, base, config);
  if (!keys.contains("tables")) return config;
  for (const auto& [key, value] : keys.at("tables").Entries()) {
    TableSpec table = ReadTable(key, value);
    if (config.FindTable(table.name))
      key.Fail(fmt::format("`{}` is listed twice. Keep one.", table.name.ToString()));
    if (table.finish_on_hive == true && !config.private_site.runs_statements())
      key.Fail("`finish_on_hive` needs a Hive as the private site. Remove it.");
    if (table.finish_on_hive) config.service.finishing.specs[table.name] = *table.finish_on_hive;
    table.floor.strict = config.floors.strict;
    config.floors.least_rows[table.name] = table.floor.least_rows;
    config.service.writing.specs[table.name] = table;
    config.tables.push_back(std::move(table));
  }
  return config;
}

const TableSpec* Config::FindTable(const TableName& name) const {
  const auto found = std::find_if(tables.begin(), tables.end(),
                                  [&](const TableSpec& table) { return table.name == name; });
  return found == tables.end() ? nullptr : &*found;
}

std::string_view StarterConfig() {
  return R"(# Paths are relative to this file.
listen: 127.0.0.1:10000   # port 0 picks a free one
state: ./state            # the catalog and the keyring: back them up
#strict: true             # merge thin buckets, and refuse what would only draw a warning
#admin: 10002             # metrics, health and the status page, on loopback
#audit_log: ./audit.log   # every statement, and all that the public site is sent
#master_key: {env: CLEAVE_MASTER_KEY}   # wraps the keyring; or {file: PATH}, or {command: TEXT}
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
)";
}

}  // namespace cleave
