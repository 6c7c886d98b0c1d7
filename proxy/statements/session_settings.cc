#include "proxy/statements/session_settings.h"

#include <fmt/core.h>

#include <algorithm>
#include <chrono>
#include <sstream>

#include "grammar/error.h"
#include "grammar/text.h"
#include "proxy/sites/hive_duration.h"
#include "rewriter/types/suggest.h"

namespace cleave {
namespace {

constexpr const char* kBucketJoin = "cleave.bucket_join";
constexpr const char* kCheckRows = "cleave.check_rows";
constexpr const char* kExport = "cleave.export";
constexpr const char* kForceRules = "cleave.force_rules";
constexpr const char* kOffload = "cleave.offload";
constexpr const char* kRulesOff = "cleave.rules_off";
constexpr int kMostSubstitutionDepth = 40;  // As Hive.
constexpr size_t kMostSubstitutedBytes = size_t{100} << 20;

std::string Canonical(std::string_view name) {
  constexpr std::string_view kPrefix = "hiveconf:";
  return std::string(name.starts_with(kPrefix) ? name.substr(kPrefix.size()) : name);
}

size_t Choose(std::string_view what, const std::string& value,
              const std::vector<std::string>& choices) {
  const auto found = std::find(choices.begin(), choices.end(), value);
  if (found == choices.end())
    throw Error(fmt::format("There is no {} `{}`. {}", what, value, Suggest(value, choices)),
                "42000");
  return found - choices.begin();
}

BucketJoin ParseBucketJoin(const std::string& value) {
  return static_cast<BucketJoin>(
      Choose("bucket join mode", LowerAscii(value), {"auto", "always", "never"}));
}

Exporting ParseExporting(const std::string& value) {
  return static_cast<Exporting>(
      Choose("export mode", LowerAscii(value), {"auto", "always", "never"}));
}

Offload ParseOffload(const std::string& value) {
  return static_cast<Offload>(
      Choose("offload mode", LowerAscii(value), {kOffloadNames.begin(), kOffloadNames.end()}));
}

bool ParseTruth(const std::string& value) {
  return Choose("truth value", LowerAscii(value), {"false", "true"}) == 1;
}

std::set<std::string> ParseRules(const std::string& list) {
  std::set<std::string> rules;
  std::istringstream names(ReplaceAll(list, ",", " "));
  for (std::string name; names >> name; rules.insert(name))
    Choose("optional rule", name, OptionalRules());
  return rules;
}

}  // namespace

bool SessionSettings::IsOurs(std::string_view name) {
  return Canonical(name).starts_with("cleave.");
}

void SessionSettings::Set(std::string_view name, const std::string& value) {
  const std::string key = Canonical(name);
  if (IsOurs(key))
    Choose("setting", key, {kBucketJoin, kCheckRows, kExport, kForceRules, kOffload, kRulesOff});
  if (key == kExport) ParseExporting(value);
  if (key == kOffload) ParseOffload(value);
  if (key == kBucketJoin) ParseBucketJoin(value);
  if (key == kForceRules || key == kCheckRows) ParseTruth(value);
  if (key == kRulesOff) ParseRules(value);
  kept_[key] = value;
}

void SessionSettings::Reset(const std::string& names) {
  if (names.empty())
    std::erase_if(kept_, [](const auto& entry) { return !entry.first.starts_with("hivevar:"); });
  std::istringstream list(names);
  for (std::string name; list >> name;) kept_.erase(Canonical(name));
}

std::optional<std::string> SessionSettings::Get(std::string_view name) {
  const std::string key = Canonical(name);
  if (Keeps(key)) return kept_.contains(key) ? std::optional(kept_.at(key)) : std::nullopt;
  if (!asked_.contains(key)) asked_.emplace(key, backend_.Lookup(key));
  return asked_.at(key);
}

std::optional<std::string> SessionSettings::Get(const std::string& name, const Settings& overlay) {
  const auto found = overlay.find(Canonical(name));
  return found != overlay.end() ? found->second : Get(name);
}

bool SessionSettings::Flag(const std::string& name, bool otherwise, const Settings& overlay) {
  const std::string value = LowerAscii(Trim(Get(name, overlay).value_or("")));
  return value == "true" || (otherwise && value != "false");
}

std::optional<std::string> SessionSettings::Variable(const std::string& name,
                                                     const Settings& overlay) {
  const bool prefixed = name.starts_with("hivevar:");
  if (auto setting =
          !prefixed && name.find(':') != std::string::npos ? Get(name, overlay) : std::nullopt)
    return setting;
  // To a Hive, an overlay holds no variables.
  return Get(prefixed ? name : "hivevar:" + name, site_keeps_them() ? Settings() : overlay);
}

std::string SessionSettings::Substitute(std::string sql, const Settings& overlay) {
  if (sql.find("${") == std::string::npos || !Flag("hive.variable.substitute", true, overlay))
    return sql;
  for (int depth = 0; depth < kMostSubstitutionDepth; ++depth) {
    std::string result;
    size_t copied = 0;
    for (size_t start = sql.find("${"); start != std::string::npos;
         start = sql.find("${", start + 2)) {
      const size_t end = sql.find_first_of("}$ ", start + 2);
      if (end == std::string::npos || sql[end] != '}' || end == start + 2) continue;
      const std::string name = sql.substr(start + 2, end - start - 2);
      const auto value = Variable(name, overlay);
      if (!value) continue;
      result.append(sql, copied, start - copied).append(*value);
      copied = end + 1;
      if (result.size() > kMostSubstitutedBytes)
        throw Error("The statement is too long once its variables are replaced.", "54000");
    }
    if (copied == 0) return sql;
    sql = result.append(sql, copied);
  }
  throw Error("Variable substitution depth is deeper than 40. Does a variable refer to itself?",
              "42000");
}

BindContext SessionSettings::BindSettings(const Settings& overlay) {
  BindContext context{.release = &backend_.release()};
  context.nulls_last = context.release->nulls_last;
  context.strict_timestamps = context.release->refuses_time_as_number;
  const auto read = [&](const char* name, bool& flag) { flag = Flag(name, flag, overlay); };
  read("hive.default.nulls.last", context.nulls_last);
  read("hive.resultset.use.unique.column.names", context.qualified_names);
  read("hive.groupby.position.alias", context.group_by_position);
  read("hive.orderby.position.alias", context.order_by_position);
  read("hive.strict.checks.type.safety", context.strict_types);
  if (Flag("hive.groupby.orderby.position.alias", false, overlay))
    context.group_by_position = context.order_by_position = true;
  read("hive.strict.timestamp.conversion", context.strict_timestamps);
  if (const auto mode = Get("hive.mapred.mode", overlay)) context.strict_types = mode == "strict";

  context.time_zone = Trim(Get("hive.local.time.zone", overlay).value_or(""));
  if (context.time_zone.empty() || UpperAscii(context.time_zone) == "LOCAL")
    context.time_zone = Get(backend_.time_zone_setting()).value_or("UTC");
  const auto now = std::chrono::floor<std::chrono::milliseconds>(std::chrono::system_clock::now());
  context.now = std::chrono::nanoseconds(now.time_since_epoch()).count();
  context.can_finish_on_hive = backend_.Supports(PrivateBackend::Feature::kHiveFinishing);
  return context;
}

void SessionSettings::RequireFollowed(const Settings& overlay) {
  static const Settings kAssumed = {{"hive.autogen.columnalias.prefix.includefuncname", "false"},
                                    {"hive.autogen.columnalias.prefix.label", "_c"},
                                    {"hive.compat", "0.12"},
                                    {"hive.datetime.formatter", "datetime"},
                                    {"hive.datetime.formatter.resolver.style", "smart"},
                                    {"hive.int.timestamp.conversion.in.seconds", "false"},
                                    {"hive.remove.orderby.in.subquery", "true"},
                                    {"hive.support.quoted.identifiers", "column"}};
  for (const auto& [name, assumed] : kAssumed) {
    if (LowerAscii(Trim(Get(name, overlay).value_or(assumed))) != assumed)
      throw Unsupported({}, fmt::format("a query while {} is not {}", name, assumed));
  }
}

RewriteOptions SessionSettings::RewriteSettings(const Settings& overlay, RewriteOptions defaults) {
  defaults.bucket_join = ParseBucketJoin(Get(kBucketJoin, overlay).value_or("auto"));
  defaults.force_rules = ParseTruth(Get(kForceRules, overlay).value_or("false"));
  defaults.rules_off = ParseRules(Get(kRulesOff, overlay).value_or(""));
  defaults.checks_rows = true;
  if (const auto mode = Get(kOffload, overlay)) {
    const bool has_cluster =
        std::exchange(defaults.offload, ParseOffload(*mode)) != Offload::kNever;
    if (!has_cluster && defaults.offload != Offload::kNever)
      throw Error("cleave.offload needs sites.private.offload in the config. RESET it.", "42000");
  }
  return defaults;
}

bool SessionSettings::ChecksRows(const Settings& overlay) {
  return ParseTruth(Get(kCheckRows, overlay).value_or("true"));
}

Exporting SessionSettings::ExportSetting(const Settings& overlay) {
  return ParseExporting(Get(kExport, overlay).value_or("auto"));
}

std::chrono::milliseconds SessionSettings::Timeout(int64_t asked_seconds, const Settings& overlay) {
  constexpr std::chrono::seconds kUnit(1);
  const auto set =
      ParseHiveDuration(Get("hive.query.timeout.seconds", overlay).value_or(""), kUnit);
  const auto asked = ParseHiveDuration(std::to_string(asked_seconds), kUnit);
  return set.count() > 0 && asked.count() > 0 ? std::min(set, asked) : std::max(set, asked);
}

}  // namespace cleave
