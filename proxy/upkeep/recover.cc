#include <fmt/core.h>

#include "grammar/error.h"
#include "proxy/catalog/replay.h"
#include "proxy/catalog/sqlite/sqlite_catalog.h"
#include "proxy/catalog/sqlite/sqlite_storage.h"
#include "proxy/upkeep/catalog_copies.h"
#include "proxy/upkeep/upkeep.h"

namespace cleave {

namespace fs = std::filesystem;

// The keyring is that of the state folder. A shared catalog's may be lost, or be an older one.
void Recover(const StoreConfig& config, const Report& report) {
  const auto storage = CatalogStorage::Of(config);
  if (config.postgres && storage->HasCatalog())
    Keys::RefreshCopy(*storage->keyring(), config.masters);
  Keys keys(KeyringFile(config.keyring()), config.masters);
  storage->EnterAlone();
  const auto local = config.postgres ? FileLocks(config.state).ForCatalog(/*alone=*/true) : nullptr;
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

  const fs::path draft = FreshCatalogDraft(config);
  SqliteCatalog::Create(draft);
  std::shared_ptr<const Snapshot> snapshot;
  {
    SqliteCatalog catalog(draft, keys);
    Replay(manifests.opened, keys.ring(), catalog);
    catalog.NoteThatAnotherMayWrite();
    snapshot = catalog.Current();
  }
  storage->Import(draft, report);
  if (config.postgres) SetCatalogAside(config, report);  // One that stood in for PostgreSQL.
  for (const auto& [name, table] : snapshot->tables)
    report(fmt::format("{}: {} rows", name.ToString(), table->rows()));
  for (const TableName& name : snapshot->UnfinishedMoves())
    report(name.ToString() + ": its move has not ended. `cleave apply` goes on with it.");
  if (manifests.unopened > 0)
    report(fmt::format("warning: {} manifests are damaged, or another installation's",
                       manifests.unopened));
  for (const fs::path& copy : ListClearCopies(config.catalog()))
    report("warning: " + WarningAboutClearCopy(copy));
  report("The catalog is rebuilt. `cleave verify` checks the sites against it.");
}

}  // namespace cleave
