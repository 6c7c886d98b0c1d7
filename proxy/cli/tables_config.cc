#include "proxy/cli/tables_config.h"

#include <fmt/core.h>

#include "grammar/names.h"
#include "grammar/text.h"
#include "proxy/system/files.h"

namespace cleave {
namespace {

constexpr int kMostRangeBuckets = 4096;  // A condition lists the buckets that it accepts.
constexpr int kMostHashTags = 1 << 30;
constexpr int kMostDays = 100'000;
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

std::string ReadCondition(const ConfigNode& node) {
  if (node.has_tag()) node.Fail("YAML drops this `!`. Put `private_rows` in quotes.");
  std::string condition(Trim(node.Text()));
  if (condition.empty())
    node.Fail("`private_rows` should be a condition, such as \"country = 'DE'\".");
  return condition;
}

void ReadAge(const ConfigNode& node, Residency& residency) {
  const auto keys =
      node.is_map() ? node.Keys({"column", "days"}) : std::map<std::string, ConfigNode>();
  if (keys.size() < 2) node.Fail("`private_for` should be like {column: order_date, days: 90}.");
  residency.age_column = FoldName(keys.at("column").Text());
  residency.days = keys.at("days").Number(kMostDays);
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

void ReadColumns(const ConfigNode& node, Placement placement, TableSpec& table) {
  if (placement == Placement::kEncrypted && node.is_map()) {
    for (const auto& [column, how] : node.Entries())
      ReadEncryption(how, AddColumn(table, column, placement));
  } else {
    for (const ConfigNode& column : node.Items()) AddColumn(table, column, placement);
  }
}

TableSpec ReadTable(const ConfigNode& key, const ConfigNode& node) {
  const auto name = ParseTablePattern(key.Text());
  if (!name)
    key.Fail(fmt::format(
        "`{}` should be DATABASE.TABLE, in letters, digits and underscores, with * for any text.",
        key.Text()));
  TableSpec table{*name, key.location()};
  table.is_unsplit = node.Dump() == "unsplit";
  if (table.is_unsplit) return table;
  for (const auto& [field, value] : node.Entries()) {
    const std::string chosen = field.Choice(
        "key", {"default", "private", "public", "encrypted", "order_by", "finish_on_hive",
                "fill_from_sensitive", "least_rows", "private_rows", "private_for", "sums"});
    const auto placement = PlacementNamed(chosen);
    if (chosen == "finish_on_hive") {
      table.finish_on_hive = value.Flag();
    } else if (chosen == "least_rows") {
      table.floor.least_rows = value.Number(kMostLeastRows);
    } else if (chosen == "private_rows") {
      table.residency.private_rows = ReadCondition(value);
    } else if (chosen == "private_for") {
      ReadAge(value, table.residency);
    } else if (chosen == "sums") {
      for (const ConfigNode& sum : value.Items())
        table.sums.push_back({std::string(Trim(sum.Text())), sum.location()});
    } else if (chosen == "order_by" || chosen == "fill_from_sensitive") {
      for (const ConfigNode& column : value.Items())
        (chosen == "order_by" ? table.order_by : table.fill_from_sensitive)
            .push_back(FoldName(column.Text()));
    } else if (!placement) {
      table.otherwise =
          PlacementNamed(value.Choice("placement", {"private", "public", "encrypted"}))
              .value_or(Placement::kPrivate);
    } else {
      ReadColumns(value, *placement, table);
    }
  }
  return table;
}

// The files that an item of `include` names, in order. If there were none and that passed, `apply`
// would join their tables back.
std::vector<std::filesystem::path> IncludedFiles(const ConfigNode& item,
                                                 const std::filesystem::path& base) {
  const auto found = Glob(base, item.Text());
  if (!found)
    item.Fail(fmt::format("a folder of `{}` cannot be read. Check its permissions.", item.Text()));
  if (found->empty())
    item.Fail(fmt::format("no file matches `{}`. Correct it, or take it out.", item.Text()));
  std::vector<std::filesystem::path> files;
  for (const std::filesystem::path& match : *found) {
    files.push_back(Resolve(base, match));
    if (!is_regular_file(files.back()))
      item.Fail(fmt::format("{} is not a file. Name files, as in tables/*.yaml.", match.string()));
  }
  return files;
}

// An included file has a `tables` block, or just the entries of one.
ConfigNode TablesIn(const std::filesystem::path& file) {
  ConfigNode root = ConfigNode::Load(file);
  for (const auto& [key, value] : root.Entries()) {
    if (key.Text() == "tables") return root.Keys({"tables"}).at("tables");
  }
  return root;
}

}  // namespace

ListedTables ReadTables(const std::map<std::string, ConfigNode>& keys,
                        const std::filesystem::path& file, const Config& config) {
  std::vector<TableSpec> entries;
  std::map<TableName, std::string> locations;
  const auto add = [&](const ConfigNode& block) {
    for (const auto& [key, value] : block.Entries()) {
      TableSpec& table = entries.emplace_back(ReadTable(key, value));
      if (const auto [first, is_new] = locations.emplace(table.name, table.location); !is_new)
        key.Fail(fmt::format("`{}` is listed twice: it is also at {}. Keep one.",
                             table.name.ToString(), first->second));
      if (table.finish_on_hive == true && !config.private_site.runs_statements())
        key.Fail("`finish_on_hive` needs a Hive as the private site. Remove it.");
      table.floor.strict = config.service.strict;
    }
  };
  if (keys.contains("tables")) add(keys.at("tables"));
  if (!keys.contains("include")) return ListedTables(std::move(entries));
  std::set<std::filesystem::path> read{canonical(file)};
  for (const ConfigNode& item : keys.at("include").Items()) {
    for (const auto& included : IncludedFiles(item, absolute(file).parent_path())) {
      if (IsWithin(included, config.public_site.folder))
        item.Fail(included.string() + " is in the public site's folder. Move it out.");
      if (read.insert(included).second) add(TablesIn(included));
    }
  }
  return ListedTables(std::move(entries));
}

}  // namespace cleave
