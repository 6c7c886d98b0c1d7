#include <fmt/format.h>

#include <algorithm>
#include <nlohmann/json.hpp>

#include "grammar/text.h"
#include "proxy/advice/output.h"
#include "proxy/advice/wording.h"
#include "rewriter/types/size_text.h"

namespace cleave {
namespace {

// Quotes a name if need be. A JSON string is valid YAML.
std::string YamlName(const std::string& name) {
  static const std::set<std::string> kNotText = {"null", "true", "false", "yes", "no",
                                                 "on",   "off",  "y",     "n"};
  const bool is_plain = IsPlainName(name) && name[0] > '9' && !kNotText.contains(name);
  return is_plain
             ? name
             : nlohmann::json(name).dump(-1, ' ', false, nlohmann::json::error_handler_t::replace);
}

std::string EntryOf(const AdvisedColumn& column) {
  const Choice& choice = column.choice;
  if (choice.placement != Placement::kEncrypted) return "- " + YamlName(column.name);
  if (!choice.index) return YamlName(column.name) + ": none";
  return fmt::format("{}: {{index: {}{}{}}}", YamlName(column.name), NameOf(*choice.index),
                     choice.buckets > 0 ? fmt::format(", buckets: {}", choice.buckets) : "",
                     choice.domain.empty() ? "" : ", domain: " + YamlName(choice.domain));
}

std::string Comment(std::string_view text) { return "# " + OnOneLine(text) + "\n"; }

// The default is private, so that a column that is added later is not exposed.
std::string TableAsYaml(const AdvisedTable& table) {
  std::string yaml = fmt::format("  {}:\n    default: private\n", table.name().ToString());
  if (table.finish_on_hive) yaml += fmt::format("    finish_on_hive: {}\n", *table.finish_on_hive);
  for (const Placement placement :
       {Placement::kPrivate, Placement::kEncrypted, Placement::kPublic}) {
    std::vector<const AdvisedColumn*> placed;
    size_t width = 0;
    for (const AdvisedColumn& column : table.columns) {
      if (column.choice.placement != placement) continue;
      placed.push_back(&column);
      width = std::max(width, CountCharacters(EntryOf(column)));
    }
    if (!placed.empty()) yaml += fmt::format("    {}:\n", NameOf(placement));
    for (const AdvisedColumn* column : placed)
      yaml += fmt::format("      {:{}}  {}", EntryOf(*column), width, Comment(column->reason));
  }
  for (const std::string& warning : WarningsOf(table.exposure))
    yaml += "    " + Comment("warning: " + warning);
  return yaml;
}

}  // namespace

std::string AdviceAsYaml(const Advice& advice) {
  std::string yaml = Comment(fmt::format(
      "By {}. The private site holds {} of {}, on a budget of {}.", advice.algorithm,
      SizeText(advice.private_bytes), SizeText(advice.total_bytes), SizeText(advice.budget)));
  for (const std::string& warning : advice.warnings) yaml += Comment("warning: " + warning);
  yaml += "tables:\n";
  for (const AdvisedTable& table : advice.tables) yaml += TableAsYaml(table);
  yaml += "\n" + Comment(fmt::format(
                     "The workload is predicted to take {}, and {} with every column private.",
                     SecondsText(advice.seconds), SecondsText(advice.seconds_at_home)));
  constexpr std::string_view kRow = "{:>10}  {:>10}  {}";
  yaml += Comment(fmt::format(kRow, "each run", "frequency", "query"));
  for (const auto& [statement, seconds, at_home] : advice.used)
    yaml += Comment(fmt::format(kRow, SecondsText(seconds),
                                fmt::format("{:.6g}", statement.frequency), statement.name));
  if (!advice.unused.empty())
    yaml += Comment(Counted(std::ssize(advice.unused), "statement", "statements") +
                    " could not be used:");
  for (const WorkloadStatement& each : advice.unused)
    yaml += Comment("  " + each.name + ": " + each.why_unused);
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
    add_row("column", "place", "the provider learns");
    for (size_t i = 0; i < table.columns.size(); ++i)
      add_row(table.columns[i].name, NameOf(table.columns[i].placement), Learnt(exposure, i));
    for (const std::string& warning : WarningsOf(exposure))
      text += "  warning: " + OnOneLine(warning) + "\n";
  }
  return text;
}

}  // namespace cleave
