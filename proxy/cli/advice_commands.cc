#include <fmt/core.h>

#include <iostream>

#include "grammar/error.h"
#include "proxy/advice/calibration.h"
#include "proxy/advice/output.h"
#include "proxy/advice/survey_exposure.h"
#include "proxy/advice/weights_file.h"
#include "proxy/advice/wording.h"
#include "proxy/backend/backends.h"
#include "proxy/cli/commands.h"
#include "proxy/cli/config.h"
#include "proxy/cli/config_node.h"
#include "proxy/cli/console.h"

namespace cleave {
namespace {

// Standard output is for the result alone.
void Remark(const std::string& line) { std::cerr << OnOneLine(line) << '\n'; }

void Print(const std::string& text) {
  if (!(std::cout << text << std::flush))
    throw Error("Cannot write the result to standard output.");
}

std::filesystem::path WeightsFile(const Config& config) { return config.state / "weights.json"; }

QpcWeights WeightsFor(const Config& config, const Store& store, const std::string& given) {
  if (!given.empty()) return ReadWeights(given);
  if (exists(WeightsFile(config))) return ReadWeights(WeightsFile(config));
  Remark("warning: the sites' speeds are guessed. `cleave calibrate` measures them.");
  return GuessWeights(store.sites());
}

}  // namespace

std::vector<std::string> AlgorithmNames() {
  std::vector<std::string> names{kConfigsLayout};
  for (const auto& [name, algorithm] : Algorithms()) names.push_back(name);
  return names;
}

void RunAdvise(const std::string& config, const AdviseOptions& options) {
  const Config loaded = Config::Load(config);
  Store store(loaded);
  const std::filesystem::path report =
      options.report.empty() ? loaded.state / "advice.html"
                             : Resolve(std::filesystem::current_path(), options.report);
  if (IsWithin(report, loaded.public_site.folder))
    throw Error(
        "--report: the report holds the queries' constants. Put it outside the public site's "
        "folder.");
  Warehouse warehouse(store, Remark);
  const Advice advice = Advise(
      warehouse,
      {options.workload, options.database, options.budget, options.sensitive, options.pins,
       options.algorithm, options.seed, options.least_rows, options.buckets, !options.no_report,
       WeightsFor(loaded, store, options.weights), loaded.tables(), loaded.service.strict});
  Print(options.json ? AdviceAsJson(advice) : AdviceAsYaml(advice));
  for (const std::string& warning : advice.warnings) Remark("warning: " + warning);
  if (!advice.unused.empty())
    Remark(fmt::format(
        "warning: {} of {} could not be used; the output names each.", advice.unused.size(),
        Counted(std::ssize(advice.unused) + std::ssize(advice.used), "statement", "statements")));
  if (options.no_report) return;
  ReplacePrivateFile(report, AdviceAsHtml(advice));
  Remark("Wrote " + report.string());
}

void RunCalibrate(const std::string& config, int64_t rows) {
  const Config loaded = Config::Load(config);
  Store store(loaded);
  const auto lock = store.locks().ForUpkeep();
  const std::string json = WeightsAsJson(Calibrate(store, rows, Remark));
  Print(json);
  ReplacePrivateFile(WeightsFile(loaded), json);
  Remark(fmt::format("Wrote {}, which `cleave advise` reads.", WeightsFile(loaded).string()));
}

void RunDiscover(const std::string& config, const std::vector<std::string>& tables, bool json) {
  const Config loaded = Config::Load(config);
  Store store(loaded);
  const Discovery discovery =
      SurveyPersonal(store, *OpenPlainTables(store.sites()), loaded.tables(),
                     TablesOrPatterns(tables), CounterOnConsole());
  Print(json ? DiscoveryAsJson(discovery) : DiscoveryAsYaml(discovery));
  for (const std::string& warning : discovery.warnings) Remark("warning: " + warning);
}

void RunExposure(const std::string& config, bool json) {
  const Config loaded = Config::Load(config);
  Store store(loaded);
  Warehouse warehouse(store, Remark);
  const std::vector<TableExposure> exposures = SurveyExposure(warehouse, loaded.tables(), Remark);
  Print(json ? ExposureAsJson(exposures) : ExposureAsText(exposures));
}

}  // namespace cleave
