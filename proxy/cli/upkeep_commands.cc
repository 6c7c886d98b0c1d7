#include <fmt/core.h>
#include <unistd.h>

#include <iostream>

#include "grammar/error.h"
#include "proxy/backend/backends.h"
#include "proxy/backend/name_finder.h"
#include "proxy/catalog/lapses.h"
#include "proxy/catalog/sqlite/file_locks.h"
#include "proxy/cli/commands.h"
#include "proxy/cli/config.h"
#include "proxy/cli/console.h"
#include "proxy/cli/json_output.h"
#include "proxy/migrate/moves.h"
#include "proxy/upkeep/erase.h"
#include "proxy/upkeep/upkeep.h"

namespace cleave {
namespace {

Error NotStored(const std::string& name) {
  return Error(
      fmt::format("Cleave stores no table {}. `cleave status` lists those that it does.", name));
}

// The named tables, or all tables if `names` is empty.
std::vector<TablePtr> Chosen(const Snapshot& snapshot, const std::vector<std::string>& names) {
  std::vector<TablePtr> tables;
  for (const std::string& name : names) {
    tables.push_back(snapshot.Find(TableNamed(name)));
    if (!tables.back()) throw NotStored(name);
  }
  for (const auto& entry : snapshot.tables) {
    if (names.empty()) tables.push_back(entry.second);
  }
  return tables;
}

// A dropped table counts, as it may have left garbage.
std::set<TableName> TablesToCollect(Store& store, const std::vector<std::string>& arguments) {
  std::set<TableName> known;
  const auto snapshot = store.catalog().Current();
  for (const auto& entry : snapshot->heads) known.insert(entry.first);
  for (const Garbage& item : store.catalog().ListGarbage()) known.insert(item.owner);
  std::set<TableName> chosen;
  for (const TableName& argument : TablesOrPatterns(arguments)) {
    const auto is_meant = [&](const TableName& name) {
      return IsPattern(argument) ? TakesTable(argument, name) : name == argument;
    };
    if (std::ranges::none_of(known, is_meant)) throw NotStored(argument.ToString());
    std::ranges::copy_if(known, std::inserter(chosen, chosen.end()), is_meant);
  }
  return chosen;
}

std::vector<std::string> LogsOf(const Config& config) {
  std::set<std::string> logs{config.service.query_log, config.service.audit_log,
                             config.private_site.log, config.public_site.log};
  logs.erase("");
  return {logs.begin(), logs.end()};
}

}  // namespace

void RunStatus(const std::string& config, const std::vector<std::string>& tables, bool json) {
  Store store(Config::Load(config));
  const auto snapshot = store.Lease();
  if (store.committer().freshness().IsStale())
    std::cerr << kWarning
              << "the private site has commits that this catalog lacks. See `cleave doctor`.\n";
  std::cout << Status(store, Chosen(*snapshot, tables), json);
}

void RunVerify(const std::string& config, const std::vector<std::string>& tables, bool json) {
  Store store(Config::Load(config));
  const auto snapshot = store.Lease();
  if (store.committer().freshness().IsStale()) throw Freshness::Stale();
  SweepRowFiles(store);
  int damaged = 0;
  Json verified = Json::array();
  for (const TablePtr& table : Chosen(*snapshot, tables)) {
    std::vector<std::string> lines;
    const int segments = Verify(
        store, table, [&](const std::string& line) { json ? lines.push_back(line) : Say(line); });
    if (segments == 0) lines.clear();
    verified.push_back({{"table", table->name.ToString()},
                        {"rows", table->rows()},
                        {"damaged_segments", segments},
                        {"faults", lines}});
    damaged += segments;
  }
  Catalog::ConfirmLease(snapshot);
  if (json) SayJson({{"tables", verified}});
  if (damaged > 0)
    throw Error(
        fmt::format("{} segments are not as they were written. Restore their files at the "
                    "site from a backup, or write those tables again.",
                    damaged));
}

void RunRotate(const std::string& config, const std::vector<std::string>& tables, bool all,
               bool retires) {
  const Config loaded = Config::Load(config);
  // The catalog's lock needs a keyring that opens. PostgreSQL refuses a lost update by itself.
  Locks::Held lock =
      !loaded.postgres && exists(loaded.state) ? FileLocks(loaded.state).ForUpkeep() : nullptr;
  const bool rewrapped = Keys::Rewrap(*CatalogStorage::Of(loaded)->keyring(), loaded.masters);
  if (rewrapped) {
    Say(fmt::format(
        "The keyring is now {}. Back it up again, and restart {}.",
        loaded.masters.current ? "wrapped under `master_key`" : "unwrapped",
        loaded.postgres ? "each `serve` that was started without that key" : "`serve`"));
  }
  const bool rotates = all || !tables.empty();
  if (!rotates && !retires) {
    if (!rewrapped)
      Say("The keyring is as the config says. To encrypt tables anew, name them or add --all.");
    return;
  }
  lock.reset();
  Store store(loaded);
  const auto upkeep = store.locks().ForUpkeep();
  SweepRowFiles(store);
  const auto plain_tables = OpenPlainTables(store.sites());
  if (rotates) {
    const auto snapshot = store.catalog().Current();
    std::set<TableName> names;
    // A wholly private table has no cells, but its digests would keep its key from being retired.
    for (const TablePtr& table : Chosen(*snapshot, tables)) {
      if (!all || retires || table->HasFragment(Side::kPublic)) names.insert(table->name);
    }
    RunUnder(upkeep, [&] { RotateTables(store, *plain_tables, *snapshot, names, Say); });
  }
  if (retires) return RunUnder(upkeep, [&] { RetireKeys(store, *plain_tables, Say); });
  Say("Done. `cleave gc` drops what is still under the old keys.");
}

void RunGc(const std::string& config, const std::vector<std::string>& tables, bool drops_sources,
           bool confirmed) {
  Store store(Config::Load(config));
  const auto lock = store.locks().ForUpkeep();
  SweepRowFiles(store);
  GcRequest request{.tables = TablesToCollect(store, tables)};
  // A script has no terminal, and is not asked.
  const bool asks = !confirmed && isatty(STDIN_FILENO);
  for (const auto& [owner, source] : ListKeptSources(store)) {
    if (!drops_sources || (!tables.empty() && !request.tables.contains(owner))) continue;
    request.with_sources.insert(owner);
    if (asks) Say(fmt::format("{}: drop the kept source {}", owner.ToString(), source.ToString()));
  }
  if (asks && !request.with_sources.empty())
    AskToGoAhead("Cleave cannot bring a source back. ", "drop them");
  RunUnder(lock, [&] { CollectGarbage(store, *OpenPlainTables(store.sites()), request, Say); });
}

void RunErase(const std::string& config, const EraseOptions& options, bool confirmed) {
  const Config loaded = Config::Load(config);
  Store store(loaded);
  const auto lock = store.locks().ForUpkeep();
  const auto snapshot = store.catalog().Current();
  const auto find_view = [&](const TableName& name, bool) {
    return snapshot->views.contains(name) ? std::optional(ViewOf(name, snapshot->views.at(name)))
                                          : std::nullopt;
  };
  const std::chrono::nanoseconds now = std::chrono::floor<std::chrono::milliseconds>(
      std::chrono::system_clock::now().time_since_epoch());
  const auto confirm = [&] {
    if (!confirmed) AskToGoAhead("Nothing can bring the rows back. ", "erase");
  };
  SweepRowFiles(store);
  const EraseRequest request{.table = Chosen(*snapshot, {options.table}).front(),
                             .condition = options.condition,
                             .context = {.find_view = find_view, .now = now.count()},
                             .wait = std::chrono::seconds(options.wait_seconds),
                             .logs = LogsOf(loaded),
                             .confirm = confirm};
  RunUnder(lock, [&] { Erase(store, *OpenPlainTables(store.sites()), request, Say); });
}

void RunRecover(const std::string& config) { Recover(Config::Load(config), Say); }

void RunMoveCatalog(const std::string& config, const std::string& to) {
  MoveCatalog(Config::Load(config), to == "postgresql", Say);
}

}  // namespace cleave
