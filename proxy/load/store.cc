#include "proxy/load/store.h"

#include <fmt/core.h>

#include "grammar/error.h"
#include "proxy/catalog/sqlite/sqlite_catalog.h"
#include "proxy/load/source_table.h"

namespace cleave {
namespace {

namespace fs = std::filesystem;

fs::path Initialized(const StoreConfig& config) {
  if (fs::exists(config.catalog())) return config.state;
  throw Error(fmt::format("There is no catalog in {}. {}", config.state.string(),
                          fs::exists(config.keyring())
                              ? "`cleave recover` rebuilds it from the sites."
                              : "Run `cleave init` first."));
}

}  // namespace

std::vector<fs::path> Store::Initialize(const StoreConfig& config) {
  if (fs::create_directories(config.state)) fs::permissions(config.state, fs::perms::owner_all);
  std::vector<fs::path> made;
  const bool fresh = !fs::exists(config.catalog());
  if (fresh && Keys::Create(config.keyring(), config.master_key)) made.push_back(config.keyring());
  Keys keys(config.keyring(), config.master_key);
  SqliteCatalog::Create(config.catalog());
  SqliteCatalog(config.catalog(), keys).Current();
  if (fresh) made.push_back(config.catalog());
  return made;
}

Store::Store(const StoreConfig& config)
    : state_(Initialized(config)),
      catalog_file_(config.catalog()),
      query_memory_(std::min(config.memory.one_query, config.memory.all_queries)),
      floors_(config.floors),
      in_use_(FileLocks(state_).ForCatalog(/*alone=*/false)),
      keys_(config.keyring(), config.master_key),
      catalog_(std::make_unique<SqliteCatalog>(config.catalog(), keys_)),
      sites_(config.private_site, config.public_site, scratch()),
      committer_(*catalog_, keyring(), sites_.at(Side::kPrivate), scratch()),
      engine_(sites_, keyring(), scratch(), config.memory) {}

RewriteOptions Store::rewriting() const {
  RewriteOptions options = RewriteOptionsFor(sites_);
  options.least_rows = [this](const TableName& name) { return FloorOf(name).least_rows; };
  return options;
}

void Commit(Store& store, const std::vector<Entry>& entries) { store.committer().Commit(entries); }

void Commit(Store& store, Table table) {
  const auto shared = std::make_shared<const Table>(std::move(table));
  Commit(store, std::vector{Entry{shared->name, shared}});
}

void RequireNewestCatalog(Store& store) { store.committer().RequireNewestCatalog(); }

}  // namespace cleave
