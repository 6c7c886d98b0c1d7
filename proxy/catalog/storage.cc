#include "proxy/catalog/storage.h"

#include "proxy/catalog/postgres/postgres_storage.h"
#include "proxy/catalog/sqlite/sqlite_storage.h"

namespace cleave {

std::unique_ptr<CatalogStorage> CatalogStorage::Of(const CatalogConfig& config) {
  return config.postgres ? PostgresStorage(config, *config.postgres) : SqliteStorage(config);
}

std::filesystem::path FreshCatalogDraft(const CatalogConfig& config) {
  std::filesystem::path draft = config.catalog().string() + std::string(kRecoveringSuffix);
  RemoveDatabase(draft);
  return draft;
}

void MakeStateFolder(const std::filesystem::path& state) {
  if (create_directories(state)) permissions(state, std::filesystem::perms::owner_all);
}

}  // namespace cleave
