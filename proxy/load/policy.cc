#include "proxy/load/policy.h"

#include <fmt/format.h>

#include <nlohmann/json.hpp>

namespace cleave {
namespace {

using nlohmann::json;

json WriteColumn(const ColumnSpec& column) {
  return {{"placement", NameOf(column.placement)},
          {"index", column.index ? NameOf(*column.index) : ""},
          {"buckets", column.buckets.value_or(0)},
          {"domain", column.domain},
          {"group", column.group}};
}

// A placement that this release does not know hides the column.
Placement PlacementIn(const json& name) {
  return PlacementNamed(name.get<std::string>()).value_or(Placement::kPrivate);
}

ColumnSpec ReadColumn(const std::string& name, const json& node, const std::string& location) {
  ColumnSpec column{.name = name,
                    .location = location,
                    .placement = PlacementIn(node.at("placement")),
                    .domain = node.at("domain"),
                    .group = node.at("group")};
  for (const crypto::IndexKind kind : {crypto::IndexKind::kRange, crypto::IndexKind::kHash}) {
    if (node.at("index").get<std::string>() == NameOf(kind)) column.index = kind;
  }
  if (node.at("buckets") > 0) column.buckets = node["buckets"].get<int>();
  return column;
}

json WriteEntry(const TableSpec& entry) {
  json node = {{"unsplit", entry.is_unsplit},
               {"default", NameOf(entry.otherwise)},
               {"columns", json::object()},
               {"order_by", entry.order_by},
               {"fill_from_sensitive",
                std::set(entry.fill_from_sensitive.begin(), entry.fill_from_sensitive.end())},
               {"least_rows", entry.floor.least_rows},
               {"private_rows", entry.residency.private_rows},
               {"age_column", entry.residency.age_column},
               {"days", entry.residency.days}};
  if (entry.finish_on_hive) node["finish_on_hive"] = *entry.finish_on_hive;
  for (const ColumnSpec& column : entry.columns) node["columns"][column.name] = WriteColumn(column);
  return node;
}

TableSpec ReadEntry(TableName name, const json& node, const Policy& policy) {
  TableSpec entry{.name = std::move(name),
                  .location = "the config of the Cleave at " + policy.address,
                  .otherwise = PlacementIn(node.at("default")),
                  .order_by = node.at("order_by"),
                  .fill_from_sensitive = node.at("fill_from_sensitive"),
                  .floor = {node.at("least_rows"), policy.strict},
                  .residency = {node.at("private_rows"), node.at("age_column"), node.at("days")},
                  .is_unsplit = node.at("unsplit")};
  if (node.contains("finish_on_hive")) entry.finish_on_hive = node["finish_on_hive"].get<bool>();
  for (const auto& column : node.at("columns").items())
    entry.columns.push_back(ReadColumn(column.key(), column.value(), entry.location));
  return entry;
}

json WriteEntries(const ListedTables& tables) {
  json node = json::object();
  for (const TableSpec& entry : tables.entries()) node[entry.name.ToString()] = WriteEntry(entry);
  return node;
}

std::set<std::string> NotSecretIn(const Policy& policy) {
  std::set<std::string> names;
  for (const TableName& name : policy.not_secret) names.insert(name.ToString());
  return names;
}

TableName NameAtDot(const std::string& text) {
  const size_t dot = text.find('.');
  return {text.substr(0, dot), text.substr(dot + 1)};
}

std::vector<std::string> Disagreements(const Policy& own, const Policy& other) {
  constexpr size_t kMostNamed = 10;
  std::vector<std::string> subjects;
  if (own.strict != other.strict) subjects.emplace_back("`strict`");
  if (NotSecretIn(own) != NotSecretIn(other)) subjects.emplace_back("`not_secret`");
  json ours = WriteEntries(own.tables);
  json theirs = WriteEntries(other.tables);
  json both = ours;
  both.update(theirs);
  for (const auto& entry : both.items()) {
    if (ours[entry.key()] != theirs[entry.key()]) subjects.push_back(entry.key());
  }
  if (const size_t all = subjects.size(); all > kMostNamed) {
    subjects.resize(kMostNamed);
    subjects.push_back(fmt::format("and {} more", all - kMostNamed));
  }
  return subjects;
}

}  // namespace

std::string WritePolicy(const Policy& policy) {
  const json node = {{"address", policy.address},
                     {"release", policy.release},
                     {"strict", policy.strict},
                     {"not_secret", NotSecretIn(policy)},
                     {"tables", WriteEntries(policy.tables)}};
  return node.dump(-1, ' ', /*ensure_ascii=*/false, json::error_handler_t::replace);
}

Policy ReadPolicy(std::string_view text) {
  const json node = json::parse(text);
  Policy policy{
      .address = node.at("address"), .release = node.at("release"), .strict = node.at("strict")};
  for (const json& name : node.at("not_secret")) policy.not_secret.push_back(NameAtDot(name));
  std::vector<TableSpec> entries;
  for (const auto& entry : node.at("tables").items())
    entries.push_back(ReadEntry(NameAtDot(entry.key()), entry.value(), policy));
  policy.tables = ListedTables(std::move(entries));
  return policy;
}

bool SayTheSame(const TableSpec* a, const TableSpec* b) {
  return a && b ? WriteEntry(*a) == WriteEntry(*b) : a == b;
}

std::vector<std::string> DescribeDisagreements(const Policy& own,
                                               const std::vector<Policy>& others) {
  std::vector<std::string> sentences;
  for (const Policy& other : others) {
    if (const auto subjects = Disagreements(own, other); !subjects.empty())
      sentences.push_back(fmt::format("The config of the Cleave at {} disagrees on {}.",
                                      other.address, fmt::join(subjects, ", ")));
  }
  return sentences;
}

bool IsAnyStrict(const std::vector<Policy>& policies) {
  return std::ranges::any_of(policies, &Policy::strict);
}

}  // namespace cleave
