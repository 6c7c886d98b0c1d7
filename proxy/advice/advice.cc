#include "proxy/advice/advice.h"

#include <fmt/format.h>

#include <algorithm>

#include "grammar/error.h"
#include "grammar/text.h"
#include "proxy/advice/briefing.h"
#include "proxy/advice/rows_at_home.h"
#include "proxy/advice/survey_exposure.h"
#include "proxy/discovery/clear_check.h"
#include "proxy/load/sum_spec.h"
#include "rewriter/advisor/sums.h"
#include "rewriter/types/size_text.h"

namespace cleave {
namespace {

double BudgetOf(const std::string& text, double total_bytes) {
  char* rest = nullptr;
  const double number = std::strtod(text.c_str(), &rest);
  const bool has_number = rest != text.c_str();
  if (has_number && Trim(rest) == "%" && number >= 0 && number <= 100)
    return total_bytes * (number / 100);
  if (has_number && Trim(rest).empty() && number == 0) return 0;
  if (const auto size = ParseSize(text)) return *size;
  throw Error(fmt::format(
      "--private-budget: `{}` should be a size, such as 500GB, or a share, such as 25%.", text));
}

// The config's layout. A table that the config does not list is all private.
std::vector<Choice> ConfigsChoices(const Problem& problem, const ListedTables& listed) {
  std::vector<Choice> choices;
  for (const ProfilePtr& profile : problem.brief.tables) {
    const TableSpec* spec = listed.Find(profile->table->name);
    for (const ColumnSpec& each : SpecsFor(spec ? *spec : TableSpec(), *profile->table)) {
      const Attribute& attribute = problem.attributes[choices.size()];
      if (attribute.is_sensitive && each.placement == Placement::kPublic) {
        throw Error(
            fmt::format("{}: `{}` of {} is sensitive, and the config has it in the clear. Move it.",
                        each.location, each.name, profile->table->name.ToString()));
      }
      choices.push_back(ChoiceOf(each));
    }
  }
  return choices;
}

std::vector<AdvisedTable> TablesUnder(const Problem& problem, const Design& layout,
                                      const std::vector<std::string>& reasons, bool keeps_domains) {
  std::map<std::string, int> sharers;
  for (size_t i = 0; i < layout.size(); ++i) ++sharers[problem.OptionOf(layout, i).choice.domain];
  std::vector<AdvisedTable> tables;
  for (const ProfilePtr& profile : problem.brief.tables)
    tables.push_back({.exposure = ExposureOf(problem.TableUnder(layout, tables.size()), *profile)});
  for (size_t i = 0; i < layout.size(); ++i) {
    const Attribute& attribute = problem.attributes[i];
    Choice choice = problem.OptionOf(layout, i).choice;
    if (sharers.at(choice.domain) < 2 && !keeps_domains) choice.domain.clear();
    tables[attribute.table].columns.push_back(
        {problem.ColumnOf(attribute).name, choice, attribute.bytes, reasons[i]});
  }
  return tables;
}

// Warns of what the operator would lose by pasting the advice over the config's tables.
void CompareWithConfig(const ListedTables& listed, Advice& advice) {
  for (const TableSpec& entry : listed.entries()) {
    if (IsPattern(entry.name) || entry.is_unsplit ||
        std::ranges::count(advice.tables, entry.name, &AdvisedTable::name) > 0)
      continue;
    advice.warnings.push_back(fmt::format(
        "{} is not in the workload. Keep its entry in the config.", entry.name.ToString()));
  }
  for (AdvisedTable& table : advice.tables) {
    const TableSpec* spec = listed.Find(table.name());
    if (!spec) continue;
    table.finish_on_hive = spec->finish_on_hive;
    std::vector<std::string> bared;
    for (size_t i = 0; const ColumnSpec& each : SpecsFor(*spec, *table.exposure.table)) {
      if (table.columns[i++].choice.placement == Placement::kPublic &&
          each.placement != Placement::kPublic)
        bared.push_back(each.name);
    }
    if (bared.empty()) continue;
    advice.warnings.push_back(
        fmt::format("{}: the config hides {}, which this puts in the clear. If that is not meant, "
                    "add to --sensitive.",
                    spec->name.ToString(), fmt::join(bared, ", ")));
  }
}

// Whether the operator has let this very column be in the clear, by a pin or in the config.
bool IsNamedAsPublic(const AdviceRequest& request, const TableName& table,
                     const std::string& column) {
  const TableSpec* spec = request.listed.Find(table);
  if (spec && std::ranges::any_of(spec->columns, [&](const ColumnSpec& entry) {
        return entry.name == column && entry.placement == Placement::kPublic;
      }))
    return true;
  return std::ranges::any_of(request.pins, [&](std::string_view pin) {
    return LowerAscii(Trim(pin.substr(0, pin.rfind('=')))) == table.ToString() + "." + column;
  });
}

void GuardPersonalColumns(Warehouse& warehouse, const AdviceRequest& request, const Brief& brief,
                          Advice& advice) {
  constexpr std::string_view kRemedy =
      "Add it to --sensitive, or pin it as public if the provider may see it.";
  std::vector<std::string> findings;
  for (size_t t = 0; t < advice.tables.size(); ++t) {
    const Table& table = *warehouse.FindTable(advice.tables[t].name());  // It has the comments.
    for (size_t i = 0; i < table.columns.size(); ++i) {
      const TableColumn& column = table.columns[i];
      if (advice.tables[t].columns[i].choice.placement != Placement::kPublic ||
          IsNamedAsPublic(request, table.name, column.name))
        continue;
      ValueSample sample;
      sample.Add(brief.tables[t]->sample[i]);
      if (const auto why = JudgeColumn(table.name, column, sample))
        findings.push_back(FindingOf(table.name, column.name, *why, "this advice"));
    }
  }
  if (request.strict) RefuseFindings(findings, kRemedy);
  for (const std::string& finding : findings)
    advice.warnings.push_back(fmt::format("{} {}", finding, kRemedy));
}

// Only Cleave's own search, and the config's layout, get sums that the config does not have.
void AddSums(Pricer& pricer, const Design& layout, const ChosenWindows& windows,
             const AdviceRequest& request, Advice& advice) {
  std::vector<AdvisedSum> configured;
  for (size_t i = 0; i < advice.tables.size(); ++i) {
    const TableSpec* spec = request.listed.Find(advice.tables[i].name());
    if (!spec) continue;
    for (const ColumnSpec& column : SpecsFor(*spec, *advice.tables[i].exposure.table)) {
      for (const std::string& sql : column.sums) configured.push_back({i, sql});
    }
  }
  std::set<size_t> at_home;
  for (const RecentWindow& window : windows.windows)
    at_home.insert(window.queries.begin(), window.queries.end());
  const bool proposes =
      request.algorithm == kConfigsLayout || request.algorithm == AdviceRequest().algorithm;
  const ChosenSums chosen = ChooseSums(pricer, layout, configured, at_home, proposes);
  for (const AdvisedSum& sum : chosen.sums) {
    advice.tables[sum.table].sums.push_back(
        ConfigTextOf(sum.sql, *advice.tables[sum.table].exposure.table));
    advice.tables[sum.table].sum_bytes += sum.bytes;
  }
  advice.bytes_saved_by_sums = chosen.bytes_saved;
  for (size_t i = 0; i < advice.used.size(); ++i) {
    advice.used[i].seconds -= chosen.seconds_saved[i];
    advice.seconds -= advice.used[i].statement.frequency * chosen.seconds_saved[i];
  }
}

}  // namespace

Advice Advise(Warehouse& warehouse, const AdviceRequest& request) {
  BudgetOf(request.budget, 0);  // Validate the budget before the slow part.
  Advice advice{request.algorithm};
  Problem problem(BriefFor(warehouse, request, advice));
  advice.total_bytes = problem.TotalBytes();
  advice.budget = BudgetOf(request.budget, advice.total_bytes);

  // Adopting the config's choices adds options that the algorithms must not see, so it comes last.
  Advisor advisor(problem, request.seed);
  if (request.wants_curve) advice.curve = advisor.Curve();
  const bool is_configs = request.algorithm == kConfigsLayout;
  const RowsAtHome rows(problem, request);
  const std::vector<Design> layouts =
      is_configs ? std::vector<Design>{problem.Adopt(ConfigsChoices(problem, request.listed))}
                 : rows.ChooseLayouts(advisor, Algorithms().at(request.algorithm), advice.budget);
  const Design at_home = problem.Adopt(std::vector<Choice>(problem.attributes.size()));
  Pricer& pricer = advisor.pricer();
  const auto [layout, chosen] = rows.ChooseBest(pricer, layouts, at_home, advice.budget);
  advice.tables =
      TablesUnder(problem, layout, ReasonsFor(pricer, layout, advice.budget), is_configs);
  rows.AddTo(advice.tables, chosen);
  advice.private_bytes = rows.PrivateBytes(layout) + chosen.bytes;
  advice.seconds = chosen.total_seconds;
  advice.seconds_at_home = pricer.Price(at_home);
  const std::vector<double> each_at_home = pricer.PriceEach(at_home);
  for (size_t i = 0; i < each_at_home.size(); ++i) {
    advice.used[i].seconds = chosen.seconds[i];
    advice.used[i].seconds_at_home = each_at_home[i];
  }
  AddSums(pricer, layout, chosen, request, advice);

  if (advice.private_bytes > advice.budget) {
    advice.warnings.push_back(
        fmt::format("This layout takes {} at the private site, which is over the budget of {}.",
                    SizeText(advice.private_bytes), SizeText(advice.budget)));
  }
  if (request.sensitive.empty())
    advice.warnings.emplace_back("No column is named in --sensitive, so any may be in the clear.");
  CompareWithConfig(request.listed, advice);
  GuardPersonalColumns(warehouse, request, problem.brief, advice);
  return advice;
}

}  // namespace cleave
