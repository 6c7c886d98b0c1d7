// `cleave move-catalog`. The old catalog goes last, so a crash leaves one or both. A second run
// then finds that they are the same, and ends the move.

#include <fmt/core.h>

#include "proxy/upkeep/upkeep.h"

namespace cleave {
namespace {

// What tells two states of a catalog apart.
auto StateOf(Catalog& catalog) {
  return std::tuple(catalog.Current()->version, catalog.NextCommitNumber(),
                    catalog.ListManifests());
}

}  // namespace

void MoveCatalog(const CatalogConfig& config, bool to_postgres, const Report& report) {
  if (!config.postgres)
    throw Error("The config has no `catalog`. Give it PostgreSQL's URL, for either direction.");
  const auto shared = CatalogStorage::Of(config);
  const auto local = CatalogStorage::Of({.state = config.state, .masters = config.masters});
  CatalogStorage& from = to_postgres ? *local : *shared;
  CatalogStorage& to = to_postgres ? *shared : *local;
  if (!from.HasCatalog()) {
    if (to.HasCatalog()) return report("The catalog is already at " + to.place());
    throw Error(fmt::format("There is no catalog at {}. Check the config.", from.place()));
  }
  local->EnterAlone();
  shared->EnterAlone();

  const auto refuse = [&] {
    throw Error(
        fmt::format("There is another catalog at {}, so nothing was moved. If it is an old one of "
                    "this installation, `cleave recover` replaces it.",
                    to.place()));
  };
  const bool has_both = to.HasCatalog();
  if (has_both && local->keyring()->Read() != shared->keyring()->Read()) refuse();
  if (to_postgres && !has_both && Keys::Rewrap(*from.keyring(), config.masters))
    report("The keyring is now wrapped under `master_key`.");
  Keys keys(from.keyring(), config.masters);
  auto source = from.Open(keys);
  if (!has_both) {
    const std::filesystem::path draft = FreshCatalogDraft(config);
    from.Export(draft);
    to.Import(draft, report);
  }
  const auto target = to.Open(keys);
  if (StateOf(*target) != StateOf(*source)) refuse();
  if (source->IsLastWriter()) target->NoteWriting();
  source.reset();
  from.Remove();
  report(fmt::format("The catalog is now at {}, with {} tables. {}", to.place(),
                     target->Current()->tables.size(),
                     to_postgres ? "Any Cleave with this config and the master key can use it."
                                 : "Remove `catalog` from the config."));
}

}  // namespace cleave
