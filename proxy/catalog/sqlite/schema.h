#pragma once

#include "crypto/keyring.h"
#include "proxy/catalog/sqlite/database.h"

// The tables of the catalog's file (docs/formats.md), and the upgrades from older formats.
namespace cleave {

// Zero for a file that has no tables yet.
int64_t FormatOf(const Sqlite& database);
// Does nothing if the file has tables.
void CreateSchema(const Sqlite& database);
// Each step is one transaction, so a crash leaves a whole catalog of one format or the next.
void UpgradeSchema(const Sqlite& database, const crypto::Keyring& keyring);
// Writes the file anew without its free pages, and empties the WAL. False if a reader prevents it.
[[nodiscard]] bool TryScrubbing(const Sqlite& database);

}  // namespace cleave
