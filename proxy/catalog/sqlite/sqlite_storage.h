#pragma once

#include "proxy/catalog/storage.h"

namespace cleave {

// The catalog and the keyring as files of the state folder.
std::unique_ptr<CatalogStorage> SqliteStorage(const CatalogConfig& config);

// Renames the catalog's file, if it is there, and says so.
void SetCatalogAside(const CatalogConfig& config, const CatalogStorage::Say& say);
// With its WAL.
void RemoveDatabase(const std::string& file);

}  // namespace cleave
