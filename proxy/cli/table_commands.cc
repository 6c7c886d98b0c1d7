#include <fmt/core.h>

#include <algorithm>
#include <array>

#include "grammar/error.h"
#include "proxy/advice/workload_check.h"
#include "proxy/backend/backends.h"
#include "proxy/catalog/lapses.h"
#include "proxy/cli/commands.h"
#include "proxy/cli/config.h"
#include "proxy/cli/console.h"
#include "proxy/cli/json_output.h"
#include "proxy/import/import.h"
#include "proxy/load/allowed_layouts.h"
#include "proxy/migrate/moves.h"
#include "rewriter/functions/time_zone.h"

namespace cleave {
namespace {

// Gives the number of tables that `apply` would change.
size_t ShowMoves(const MovePlan& plan) {
  for (const Move& move : plan.moves) {
    for (size_t i = 0; i < move.description.size(); ++i)
      Say((i == 0 ? move.name.ToString() + ": " : "") + move.description[i]);
  }
  for (const std::string& warning : plan.warnings) Say(std::string(kWarning) + warning);
  return CountChanges(plan.moves);
}

Json AsJson(const MovePlan& plan) {
  constexpr std::array kKinds{"none", "absent", "split", "rewrite", "join", "resume", "age"};
  Json tables = Json::array();
  for (const Move& move : plan.moves)
    tables.push_back({{"table", move.name.ToString()},
                      {"move", kKinds.at(static_cast<size_t>(move.kind))},
                      {"description", move.description}});
  return {{"changes", CountChanges(plan.moves)}, {"tables", tables}, {"warnings", plan.warnings}};
}

const char* WordFor(Forecast::Kind kind) {
  constexpr std::array kNames{"refused", "slow", "unchecked"};
  return kNames.at(static_cast<size_t>(kind));
}

Json AsJson(const WorkloadFindings& findings) {
  Json list = Json::array();
  for (const auto& [statement, forecast] : findings)
    list.push_back({{"name", statement.name},
                    {"finding", WordFor(forecast.kind)},
                    {"reason", forecast.reason}});
  return list;
}

Field ParseTypeOption(std::string_view assignment) {
  const size_t equals = assignment.rfind('=');
  const auto type =
      equals == std::string_view::npos ? std::nullopt : Type::Parse(assignment.substr(equals + 1));
  if (!type || !type->is_storable()) {
    throw Error(fmt::format(
        "--type {}: expected a column and a Hive scalar type, such as 'price=decimal(10,2)'.",
        assignment));
  }
  return {std::string(assignment.substr(0, equals)), *type};
}

void Confirm(const std::vector<Move>& moves) {
  const bool exposes = std::any_of(moves.begin(), moves.end(), [](const Move& move) {
    return move.kind == Move::Kind::kAge || HasPublicFragment(move.specs);
  });
  AskToGoAhead(exposes ? "What reaches the public site cannot be taken back. " : "", "apply");
}

}  // namespace

void RunInit(const std::string& config) {
  std::vector<std::string> made;
  std::filesystem::create_directories(std::filesystem::absolute(config).parent_path());
  if (!std::filesystem::exists(config) && CreatePrivateFile(config, StarterConfig()))
    made.emplace_back(config);
  for (const auto& file : CatalogStorage::Of(Config::Load(config))->Initialize())
    made.push_back(file);
  for (const auto& file : made) Say("Wrote " + file);
  Say(made.empty() ? "Everything is already there."
                   : "Back up the keyring: encrypted columns are lost without it.\n"
                     "Next, list tables in the config, then run `cleave import` or `cleave plan`.");
}

void RunImport(const std::string& config, const ImportOptions& options) {
  const TableName name = TableNamed(options.table);
  ImportRequest request{name, {options.files.begin(), options.files.end()}, {}, options.text};
  for (const std::string& assignment : options.types)
    request.types.push_back(ParseTypeOption(assignment));
  if (!IsKnownZone(options.text.time_zone))
    throw Error(fmt::format("--time-zone {}: expected a name such as Europe/Oslo or GMT+1.",
                            options.text.time_zone));
  const Config loaded = Config::Load(config);
  Store store(loaded);
  Import(store, *OpenPlainTables(store.sites()), request, loaded.tables().Find(name), Say);
}

void RunPlan(const std::string& config, const std::vector<std::string>& tables,
             const std::string& workload, bool json) {
  const auto statements =
      workload.empty() ? std::vector<WorkloadStatement>() : ReadWorkload(workload, "default");
  const Config loaded = Config::Load(config);
  Store store(loaded);
  const MovePlan plan = PlanMoves(store, *OpenPlainTables(store.sites()), loaded.tables(),
                                  TablesOrPatterns(tables), CounterOnConsole());
  const WorkloadFindings findings =
      workload.empty() ? WorkloadFindings()
                       : CheckWorkload(store, loaded.service, plan.moves, statements);
  if (json) {
    Json all = AsJson(plan);
    if (!workload.empty()) all["workload"] = AsJson(findings);
    return SayJson(all);
  }
  const size_t changes = ShowMoves(plan);
  for (const auto& [statement, forecast] : findings)
    Say(fmt::format("{}, {}: {}: {}", workload, statement.name, WordFor(forecast.kind),
                    forecast.reason));
  if (!workload.empty() && findings.empty()) Say(workload + ": no statement is refused or slow.");
  Say(changes > 0 ? "Run `cleave apply` to do this." : "Nothing to do.");
}

void RunApply(const std::string& config, const std::vector<std::string>& tables, bool confirmed) {
  const Config loaded = Config::Load(config);
  Store store(loaded);
  const auto lock = store.locks().ForUpkeep();
  SweepRowFiles(store);
  const MovePlan plan = PlanMoves(store, *OpenPlainTables(store.sites()), loaded.tables(),
                                  TablesOrPatterns(tables), CounterOnConsole());
  const size_t changes = ShowMoves(plan);
  for (const Move& move : plan.moves) {
    const bool ages = move.kind == Move::Kind::kAge;
    if (move.source &&
        (ages || move.kind == Move::Kind::kSplit || move.kind == Move::Kind::kRewrite))
      RequireAllowedByOthers(*store.OtherPolicies(), *move.source,
                             ages ? SpecsAsStored(*move.source) : move.specs, move.residency);
  }
  if (changes > 0 && !confirmed) Confirm(plan.moves);
  for (const Move& move : plan.moves)
    RunUnder(lock, [&] { ApplyMove(store, *OpenPlainTables(store.sites()), move, Say); });
  Say(changes > 0 ? "Done. `cleave gc` drops what the tables no longer use." : "Nothing to do.");
}

}  // namespace cleave
