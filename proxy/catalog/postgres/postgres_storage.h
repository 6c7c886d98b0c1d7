#pragma once

#include "proxy/catalog/storage.h"

namespace cleave {

// The catalog and the wrapped keyring in PostgreSQL. The state folder has a copy of the keyring.
std::unique_ptr<CatalogStorage> PostgresStorage(const CatalogConfig& config,
                                                const PostgresConfig& postgres);

}  // namespace cleave
