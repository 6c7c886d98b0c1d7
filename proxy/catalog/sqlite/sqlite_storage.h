#pragma once

#include "proxy/catalog/storage.h"

namespace cleave {

// The catalog and the keyring as files of the state folder.
std::unique_ptr<CatalogStorage> SqliteStorage(const CatalogConfig& config);

// With its WAL.
void RemoveDatabase(const std::string& file);

}  // namespace cleave
