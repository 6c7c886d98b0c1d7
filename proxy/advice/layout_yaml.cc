#include "proxy/advice/layout_yaml.h"

#include <fmt/format.h>

#include <algorithm>
#include <nlohmann/json.hpp>

#include "grammar/text.h"
#include "proxy/advice/wording.h"

namespace cleave {
namespace {

std::string ColumnAsYaml(const ColumnSpec& column) {
  if (column.placement != Placement::kEncrypted) return "- " + YamlName(column.name);
  std::vector<std::string> keys;
  if (column.index) keys.push_back(fmt::format("index: {}", NameOf(*column.index)));
  if (column.buckets) keys.push_back(fmt::format("buckets: {}", *column.buckets));
  if (!column.domain.empty()) keys.push_back("domain: " + YamlName(column.domain));
  if (!column.group.empty()) keys.push_back("group: " + YamlName(column.group));
  if (keys.empty()) return YamlName(column.name) + ": none";
  return fmt::format("{}: {{{}}}", YamlName(column.name), fmt::join(keys, ", "));
}

std::string ListAsYaml(std::string_view key, std::vector<std::string> names) {
  for (std::string& name : names) name = YamlName(name);
  return names.empty() ? "" : fmt::format("    {}: [{}]\n", key, fmt::join(names, ", "));
}

}  // namespace

// A JSON string is valid YAML.
std::string YamlName(const std::string& name) {
  static const std::set<std::string> kNotText = {"null", "true", "false", "yes", "no",
                                                 "on",   "off",  "y",     "n"};
  const bool is_plain = IsPlainName(name) && name[0] > '9' && !kNotText.contains(name);
  return is_plain
             ? name
             : nlohmann::json(name).dump(-1, ' ', false, nlohmann::json::error_handler_t::replace);
}

std::string YamlComment(std::string_view text) { return "# " + OnOneLine(text) + "\n"; }

std::string LayoutAsYaml(const TableSpec& layout,
                         const std::map<std::string, std::string>& comments) {
  std::string yaml =
      fmt::format("  {}:\n    default: {}\n", layout.name.ToString(), NameOf(layout.otherwise));
  if (layout.finish_on_hive)
    yaml += fmt::format("    finish_on_hive: {}\n", *layout.finish_on_hive);
  if (layout.floor.least_rows != BucketFloor().least_rows)
    yaml += fmt::format("    least_rows: {}\n", layout.floor.least_rows);
  const Residency& residency = layout.residency;
  if (!residency.private_rows.empty())
    yaml += fmt::format("    private_rows: {}\n", YamlName(residency.private_rows));
  if (!residency.age_column.empty())
    yaml += fmt::format("    private_for: {{column: {}, days: {}}}\n",
                        YamlName(residency.age_column), residency.days);
  yaml += ListAsYaml("order_by", layout.order_by);
  yaml += ListAsYaml("fill_from_sensitive", layout.fill_from_sensitive);
  std::vector<std::string> sums;
  for (const SumSpec& sum : layout.sums) sums.push_back(sum.text);
  yaml += ListAsYaml("sums", sums);
  for (const Placement placement :
       {Placement::kPrivate, Placement::kEncrypted, Placement::kPublic}) {
    std::vector<const ColumnSpec*> placed;
    size_t width = 0;
    for (const ColumnSpec& column : layout.columns) {
      if (column.placement != placement) continue;
      placed.push_back(&column);
      width = std::max(width, CountCharacters(ColumnAsYaml(column)));
    }
    if (!placed.empty()) yaml += fmt::format("    {}:\n", NameOf(placement));
    for (const ColumnSpec* column : placed) {
      yaml += comments.contains(column->name)
                  ? fmt::format("      {:{}}  {}", ColumnAsYaml(*column), width,
                                YamlComment(comments.at(column->name)))
                  : fmt::format("      {}\n", ColumnAsYaml(*column));
    }
  }
  return yaml;
}

}  // namespace cleave
