#include "proxy/load/store.h"

#include "proxy/load/source_table.h"

namespace cleave {
namespace {

std::unique_ptr<CatalogStorage> Entered(const CatalogConfig& config) {
  auto storage = CatalogStorage::Of(config);
  storage->Enter();
  return storage;
}

}  // namespace

Store::Store(const StoreConfig& config)
    : state_(config.state),
      catalog_file_(config.catalog()),
      query_memory_(std::min(config.memory.one_query, config.memory.all_queries)),
      floors_(config.floors),
      storage_(Entered(config)),
      keys_(storage_->keyring(), config.masters),
      catalog_(storage_->Open(keys_)),
      sites_(config.private_site, config.public_site, scratch()),
      committer_(*catalog_, keyring(), sites_.at(Side::kPrivate), scratch()),
      appends_(*catalog_, committer_),
      engine_(sites_, keyring(), scratch(), config.memory) {}

PoliciesPtr Store::OtherPolicies() const {
  const std::scoped_lock lock(policies_mutex_);
  if (auto published = catalog_->Published(); published != published_) {
    std::vector<Policy> policies;
    for (const std::string& text : *published) policies.push_back(ReadPolicy(text));
    policies_ = std::make_shared<const std::vector<Policy>>(std::move(policies));
    published_ = std::move(published);
  }
  return policies_;
}

std::shared_ptr<const BucketFloors> Store::floors() const {
  BucketFloors floors = *floors_.Get();
  floors.others = OtherPolicies();
  return std::make_shared<const BucketFloors>(std::move(floors));
}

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

void RequireNewestCatalog(Store& store) { store.committer().freshness().Require(); }

}  // namespace cleave
