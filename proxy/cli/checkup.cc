#include "proxy/cli/checkup.h"

#include <fmt/format.h>

#include <algorithm>
#include <utility>

#include "proxy/backend/backends.h"
#include "proxy/cli/config.h"
#include "proxy/cli/console.h"
#include "proxy/migrate/moves.h"
#include "proxy/upkeep/drift.h"
#include "proxy/upkeep/site_trial.h"
#include "rewriter/types/size_text.h"

namespace cleave {
namespace {

namespace fs = std::filesystem;
using Level = Finding::Level;

constexpr int kFewDays = 30;
constexpr uintmax_t kLittleSpace = 1'000'000'000;

Finding Ok(std::string detail) { return {Level::kOk, std::move(detail)}; }

Finding Warning(std::string detail, std::string remedy) {
  return {Level::kWarning, std::move(detail), std::move(remedy)};
}

bool IsOpenToOthers(const fs::path& path) {
  return (fs::status(path).permissions() & (fs::perms::group_all | fs::perms::others_all)) !=
         fs::perms::none;
}

Finding OfState(const Config& config) {
  const std::string folder = config.state.string();
  if (config.postgres) MakeStateFolder(config.state);
  if (!fs::is_directory(config.state))
    return {Level::kFault, "There is no " + folder + ".",
            "Run `cleave init`, or restore the folder."};
  const TemporaryPath trial(config.state, ".trial");
  CreatePrivateFile(trial.path(), "trial");
  if (IsOpenToOthers(config.state))
    return Warning("Other users can enter " + folder + ".", "Give it mode 700.");
  const uintmax_t free = fs::space(config.state).available;
  const std::string room =
      fmt::format("{} has {} free.", folder, SizeText(static_cast<double>(free)));
  return free < kLittleSpace ? Warning(room, "Make room: loads and large queries spill there.")
                             : Ok(room);
}

Finding OfKeyring(const Config& config) {
  const Keys keys(CatalogStorage::Of(config)->keyring(), config.masters);
  if (keys.is_wrapped()) return Ok("It opens under the master key.");
  return Warning("It is not wrapped, so a copy of the file opens every table.",
                 "Set `master_key`, then run `cleave rotate`.");
}

Finding OfPostgres(const Config& config) {
  const auto storage = CatalogStorage::Of(config);
  storage->Enter();
  return Ok(storage->place() + " answers.");
}

Finding OfOtherCleaves(const Store& store, const Config& config) {
  const PoliciesPtr others = store.OtherPolicies();
  if (others->empty()) return Ok("No `cleave serve` is running.");
  const std::vector<std::string> found = DescribeDisagreements(config.policy(), *others);
  if (!found.empty())
    return Warning(fmt::format("{} The stricter holds.", fmt::join(found, " ")),
                   "Give every Cleave the same config, and send each SIGHUP.");
  std::vector<std::string> servers;
  for (const Policy& other : *others)
    servers.push_back(fmt::format("{} ({})", other.address, other.release));
  return Ok(fmt::format("These serve by the same config: {}.", fmt::join(servers, ", ")));
}

Finding OfZooKeeper(const AnnounceConfig& announce) {
  const size_t listed =
      ReadZooKeeperChildren(announce.quorum, announce.path, std::chrono::seconds(5)).size();
  return Ok(fmt::format("It lists {} servers under {}.", listed, announce.path));
}

Finding OfCertificate(const ListenerConfig& listener) {
  const std::optional<TlsContext> tls = listener.LoadTls();
  if (!tls) {
    if (IsLoopback(listener.address.host)) return Ok("None is needed on loopback.");
    return Warning("Passwords and rows cross the network in the clear.", "Set `tls`.");
  }
  const int days = tls->DaysLeft();
  const std::string remedy = "Renew it, then send SIGHUP to `cleave serve`.";
  if (days < 0) return {Level::kFault, "The certificate has expired.", remedy};
  const std::string left = fmt::format("The certificate lasts {} more days.", days);
  return days < kFewDays ? Warning(left, remedy) : Ok(left);
}

Finding OfLogs(const Config& config) {
  for (const fs::path& file : {config.service.audit_log, config.service.query_log})
    PreparePrivateLog(file);
  return Ok(config.service.audit_log.empty() ? "There is no `audit_log`."
                                             : "The audit log can be written.");
}

Finding OfLogins(const Config& config, const Store& store) {
  Logins logins(config.service.logins, PasswordCheckOf(store.sites()));
  if (IsLoopback(config.listener.address.host)) return Ok("Only this machine can connect.");
  if (config.allow_unauthenticated)
    return Warning("Cleave may take any password from the network.",
                   "Set up `logins`, and remove `allow_unauthenticated`.");
  logins.RequireChecks();
  return Ok("Passwords are checked.");
}

Finding OfSite(const Sites& sites, Side side) {
  Site& site = sites.at(side);
  const std::string product = site.Probe();
  if (side == Side::kPrivate) RequireKnownErrors(sites);
  if (product.starts_with(site.tested_product())) return Ok(product);
  return Warning(
      product + " is not a version that Cleave is tested with.",
      fmt::format("Use {}x, or compare answers before you rely on them.", site.tested_product()));
}

Finding OfStaging(Store& store, Side side) {
  TryStoring(store, side);
  if (const auto shortcoming = store.sites().at(side).TryStaging())
    return Warning(shortcoming->detail, shortcoming->remedy);
  return Ok("Values of every type were stored, read back and dropped.");
}

Finding OfOffload(Store& store) {
  const Cluster::Reach reach = TryOffloading(store);
  const std::string works = "The private cluster sealed and opened values of every type.";
  if (reach.writes || store.sites().at(Side::kPublic).is_in_process()) return Ok(works);
  return Warning(
      fmt::format(
          "{} But it cannot {} the public site's staging, so those files pass through Cleave.",
          works, reach.reads ? "write to" : "read"),
      "Give every node of the cluster access to that staging.");
}

Finding OfTables(Store& store, const Config& config) {
  RequireNewestCatalog(store);
  const std::vector<Move> moves =
      PlanMoves(store, *OpenPlainTables(store.sites()), config.tables()).moves;
  const size_t changes = CountChanges(moves);
  if (changes == 0) return Ok("They are as the config says.");
  if (std::cmp_equal(changes, std::ranges::count(moves, Move::Kind::kAge, &Move::kind)))
    return Ok(
        fmt::format("They are as the config says. In {} of them, rows wait for `cleave apply` as "
                    "they have come of age.",
                    changes));
  return Warning(fmt::format("The config would change {} of them.", changes),
                 "See `cleave plan`, then run `cleave apply`.");
}

Finding OfIndexes(Store& store) {
  const std::vector<std::string> drifted = FindDrift(store);
  if (drifted.empty()) return Ok("Their buckets fit the rows.");
  return Warning(
      fmt::format("Filters fetch too many rows, by the drift of {}.", fmt::join(drifted, ", ")),
      "`cleave gc` cuts the buckets of small segments anew, and `cleave rotate` those of a table.");
}

Finding OfStrict(const Config& config) {
  if (config.service.strict) return Ok("What could leak is refused.");
  return Warning("It is off, so a statement that could leak draws only a warning.",
                 "Set `strict: true`.");
}

// What is wrong with the table's rows, if anything.
std::optional<std::string> CountAll(Inspector& inspector, const TablePtr& table) {
  Inspector::Faults faults;
  try {
    for (std::optional<int64_t> next_row = 0; next_row;) {
      const auto more = inspector.CountSome(table, next_row, /*in_background=*/false, {});
      faults.insert(faults.end(), more.begin(), more.end());
    }
  } catch (const Error& error) {
    return fmt::format("cannot be counted: {}", error.what());
  }
  const std::optional<std::string> first =
      faults.empty() ? inspector.Recheck(table, /*in_background=*/false, {}) : faults[0];
  if (!first) return std::nullopt;
  return fmt::format("is damaged: {}{}.", *first,
                     faults.size() > 1 ? fmt::format(", and {} more", faults.size() - 1) : "");
}

Finding OfRows(Store& store) {
  Inspector& inspector = store.engine().inspector();
  const DamageMarks::List earlier = inspector.marks().Read();
  const auto snapshot = store.Lease();
  inspector.marks().RemoveOrphans(earlier, snapshot->tables);
  std::vector<std::string> faults;
  int64_t rows = 0;
  for (const auto& [name, table] : snapshot->tables) {
    rows += table->rows();
    if (const auto fault = CountAll(inspector, table))
      faults.push_back(fmt::format("{} {}", name.ToString(), *fault));
  }
  Catalog::ConfirmLease(snapshot);
  if (faults.empty()) return Ok(fmt::format("The sites count all {} rows.", rows));
  return {Level::kFault, fmt::format("{}", fmt::join(faults, " ")),
          "`cleave verify` lists the segments. Restore their files from a backup, or write those "
          "tables again."};
}

}  // namespace

void CheckUp(const std::string& config, const std::function<void(const Finding&)>& report) {
  // If `make` throws, the finding is a fault with the exception's text and `remedy`.
  const auto check = [&](bool is_possible, std::string name, std::string remedy,
                         const std::function<Finding()>& make) {
    Finding finding{Level::kSkipped, "It needs a check above to pass."};
    try {
      if (is_possible) finding = make();
    } catch (const std::exception& error) {
      finding = {Level::kFault, error.what(), std::move(remedy)};
    }
    finding.check = std::move(name);
    report(finding);
    return finding.level <= Level::kWarning;
  };

  Config loaded;
  if (!check(true, "config", "Mend it, and run `cleave doctor` again for the other checks.", [&] {
        loaded = Config::Load(config);
        return Ok(fmt::format("Cleave {} reads {}.", Version(), config));
      }))
    return;
  check(true, "strict", "", [&] { return OfStrict(loaded); });
  check(true, "tls", "Check the files and the password under `tls`.",
        [&] { return OfCertificate(loaded.listener); });
  const bool has_logs = check(true, "logs", "Make the log's folder, and let this user write there.",
                              [&] { return OfLogs(loaded); });
  bool has_state =
      check(true, "state", "Run Cleave as the folder's owner.", [&] { return OfState(loaded); });
  if (loaded.postgres)
    has_state = check(has_state, "postgresql", "Do as it says, or mend `catalog`.",
                      [&] { return OfPostgres(loaded); });
  const bool has_keys =
      check(has_state, "keyring", "Check `master_key`, or restore the keyring from a backup.",
            [&] { return OfKeyring(loaded); });
  std::unique_ptr<Store> store;
  const bool has_store =
      check(has_keys, "catalog", "If it is lost or damaged, `cleave recover` rebuilds it.", [&] {
        store = std::make_unique<Store>(loaded);
        return Ok(fmt::format("It has format {} and {} tables.", Catalog::kFormatVersion,
                              store->catalog().Current()->tables.size()));
      });
  if (loaded.postgres)
    check(has_store, "other Cleaves", "Run the same release everywhere.",
          [&] { return OfOtherCleaves(*store, loaded); });
  if (const auto& announce = loaded.announce)
    check(true, "zookeeper", "Check that it runs, and `announce`.",
          [&] { return OfZooKeeper(*announce); });

  bool has_sites = true;
  for (const Side side : {Side::kPrivate, Side::kPublic}) {
    const bool is_up =
        check(has_store, fmt::format("{} site", NameOf(side)),
              fmt::format("Check that it runs, and its entry under `sites.{}`.", NameOf(side)),
              [&] { return OfSite(store->sites(), side); });
    check(is_up && has_logs, fmt::format("{} staging", NameOf(side)),
          "Both Cleave and the site must reach `staging`, and Cleave's account must be able to "
          "create a database and tables there.",
          [&] { return OfStaging(*store, side); });
    has_sites = has_sites && is_up;
  }
  if (loaded.private_site.offload != Offload::kNever)
    check(has_sites, "offload", "Do as it says, or remove sites.private.offload.",
          [&] { return OfOffload(*store); });
  check(has_sites, "logins", "Check `logins`.", [&] { return OfLogins(loaded, *store); });
  check(has_sites, "tables", "Do as it says, or mend `tables`.",
        [&] { return OfTables(*store, loaded); });
  check(has_sites, "rows", "Check the sites, and the state folder.",
        [&] { return OfRows(*store); });
  check(has_sites, "indexes", "Check the public site.", [&] { return OfIndexes(*store); });
}

}  // namespace cleave
