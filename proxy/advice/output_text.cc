#include <fmt/format.h>

#include <algorithm>

#include "grammar/text.h"
#include "proxy/advice/layout_yaml.h"
#include "proxy/advice/output.h"
#include "proxy/advice/wording.h"
#include "rewriter/types/size_text.h"

namespace cleave {
namespace {

// The default is private, so that a column that is added later is not exposed.
std::string TableAsYaml(const AdvisedTable& table) {
  TableSpec layout{
      .name = table.name(), .finish_on_hive = table.finish_on_hive, .residency = table.residency};
  std::map<std::string, std::string> reasons;
  for (const AdvisedColumn& column : table.columns) {
    const Choice& choice = column.choice;
    layout.columns.push_back({column.name,
                              {},
                              choice.placement,
                              choice.index,
                              choice.buckets > 0 ? std::optional(choice.buckets) : std::nullopt,
                              choice.domain});
    reasons[column.name] = column.reason;
  }
  for (const std::string& sql : table.sums) layout.sums.push_back({sql});
  std::string yaml = LayoutAsYaml(layout, reasons);
  if (!table.sums.empty())
    yaml += "    " + YamlComment(fmt::format("The sums take {} at the public site.",
                                             SizeText(table.sum_bytes)));
  for (const std::string& side : table.exposure.sides) yaml += "    " + YamlComment(side);
  for (const std::string& warning : WarningsOf(table.exposure))
    yaml += "    " + YamlComment("warning: " + warning);
  return yaml;
}

}  // namespace

std::string AdviceAsYaml(const Advice& advice) {
  std::string yaml = YamlComment(fmt::format(
      "By {}. The private site holds {} of {}, on a budget of {}.", advice.algorithm,
      SizeText(advice.private_bytes), SizeText(advice.total_bytes), SizeText(advice.budget)));
  for (const std::string& warning : advice.warnings) yaml += YamlComment("warning: " + warning);
  yaml += "tables:\n";
  for (const AdvisedTable& table : advice.tables) yaml += TableAsYaml(table);
  yaml += "\n" + YamlComment(fmt::format(
                     "The workload is predicted to take {}, and {} with every column private.",
                     SecondsText(advice.seconds), SecondsText(advice.seconds_at_home)));
  if (advice.bytes_saved_by_sums > 0)
    yaml += YamlComment(fmt::format("With the sums, the public site sends {} less for it.",
                                    SizeText(advice.bytes_saved_by_sums)));
  constexpr std::string_view kRow = "{:>10}  {:>10}  {}";
  yaml += YamlComment(fmt::format(kRow, "each run", "frequency", "query"));
  for (const auto& [statement, seconds, at_home] : advice.used)
    yaml += YamlComment(fmt::format(kRow, SecondsText(seconds),
                                    fmt::format("{:.6g}", statement.frequency), statement.name));
  if (!advice.unused.empty())
    yaml += YamlComment(Counted(std::ssize(advice.unused), "statement", "statements") +
                        " could not be used:");
  for (const WorkloadStatement& each : advice.unused)
    yaml += YamlComment("  " + each.name + ": " + each.why_unused);
  return yaml;
}

std::string DiscoveryAsYaml(const Discovery& discovery) {
  std::string yaml = YamlComment(fmt::format(
      "Columns that look personal are in {} of {}. Check the others too: some may be missed.",
      discovery.tables.size(),
      Counted(static_cast<int64_t>(discovery.examined), "table", "tables")));
  for (const std::string& warning : discovery.warnings) yaml += YamlComment("warning: " + warning);
  yaml += "tables:\n";
  for (const DiscoveredTable& table : discovery.tables) {
    std::map<std::string, std::string> evidence;
    for (const DiscoveredColumn& column : table.columns)
      evidence[column.name] =
          column.why.ToString() + (column.is_in_clear ? ". It is in the clear now" : "");
    yaml += LayoutAsYaml(table.layout, evidence);
  }
  return yaml;
}

std::string ExposureAsText(const std::vector<TableExposure>& exposures) {
  if (exposures.empty())
    return "No table is split, or about to be, so the provider learns nothing.\n";
  std::string text;
  for (const TableExposure& exposure : exposures) {
    const Table& table = *exposure.table;
    size_t width = std::string_view("column").size();
    for (const TableColumn& column : table.columns)
      width = std::max(width, CountCharacters(column.name));
    const auto add_row = [&](std::string_view name, std::string_view place,
                             std::string_view learnt) {
      text += fmt::format("  {:{}}  {:9}  {}\n", OnOneLine(name), width, place, learnt);
    };
    text += fmt::format("{}{}: {}\n", text.empty() ? "" : "\n", table.name.ToString(),
                        BasisOf(exposure));
    for (const std::string& side : exposure.sides) text += "  " + OnOneLine(side) + "\n";
    add_row("column", "place", "the provider learns");
    for (size_t i = 0; i < table.columns.size(); ++i)
      add_row(table.columns[i].name, NameOf(table.columns[i].placement), Learnt(exposure, i));
    for (const std::string& warning : WarningsOf(exposure))
      text += "  warning: " + OnOneLine(warning) + "\n";
  }
  return text;
}

}  // namespace cleave
