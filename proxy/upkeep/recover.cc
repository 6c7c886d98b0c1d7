#include <fmt/core.h>

#include <ctime>

#include "grammar/error.h"
#include "proxy/catalog/replay.h"
#include "proxy/catalog/sqlite/sqlite_catalog.h"
#include "proxy/system/files.h"
#include "proxy/upkeep/catalog_copies.h"
#include "proxy/upkeep/upkeep.h"

namespace cleave {
namespace {

namespace fs = std::filesystem;

void MoveDatabase(const std::string& from, const std::string& to) {
  for (const char* suffix : {"-shm", "-wal", ""}) {
    fs::remove(to + suffix);
    if (fs::exists(from + suffix)) fs::rename(from + suffix, to + suffix);
  }
}

}  // namespace

void Recover(const StoreConfig& config, const Report& report) {
  Keys keys(config.keyring(), config.master_key);
  const auto alone = FileLocks(config.state).ForCatalog(/*alone=*/true);
  const Sites sites(config.private_site, config.public_site, config.state);
  const Manifests manifests = ReadManifests(sites.at(Side::kPrivate), keys.ring(), 0);
  if (manifests.opened.empty()) {
    throw Error(
        manifests.unopened > 0
            ? "None of the private site's manifests opens with this keyring. Restore the "
              "right one from a backup."
            : "The private site has no manifests. Check sites.private, or run `cleave init`.");
  }
  if (manifests.newer_key > 0) {
    throw Error(
        fmt::format("A manifest needs key {}, which this keyring lacks, so the catalog would "
                    "be out of date. Restore the keyring as it was after the last `cleave "
                    "rotate`.",
                    manifests.newer_key));
  }

  const std::string file = config.catalog();
  const std::string draft = file + std::string(kRecoveringSuffix);
  for (const char* suffix : {"-shm", "-wal", ""}) fs::remove(draft + suffix);
  SqliteCatalog::Create(draft);
  std::shared_ptr<const Snapshot> snapshot;
  {
    SqliteCatalog catalog(draft, keys);
    Replay(manifests.opened, keys.ring(), catalog);
    snapshot = catalog.Current();
  }
  if (fs::exists(file)) {
    const std::string aside = fmt::format("{}{}{}", file, kSetAsideSuffix, std::time(nullptr));
    MoveDatabase(file, aside);
    report("The catalog that was there is now " + aside);
  }
  MoveDatabase(draft, file);
  Sync(config.state);
  for (const auto& [name, table] : snapshot->tables)
    report(fmt::format("{}: {} rows", name.ToString(), table->rows()));
  for (const TableName& name : snapshot->UnfinishedMoves())
    report(name.ToString() + ": its move has not ended. `cleave apply` goes on with it.");
  if (manifests.unopened > 0)
    report(fmt::format("warning: {} manifests are damaged, or another installation's",
                       manifests.unopened));
  for (const fs::path& copy : ListClearCopies(file))
    report("warning: " + WarningAboutClearCopy(copy));
  report("The catalog is rebuilt. `cleave verify` checks the sites against it.");
}

}  // namespace cleave
