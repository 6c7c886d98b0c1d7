#pragma once

#include "proxy/migrate/plain_tables.h"

// The commands that look after stored tables.
namespace cleave {

// Compares every segment with its digests, and reports each fault. Gives the number of damaged
// segments, counted for each site.
int Verify(const ReadContext& context, const TablePtr& table, const Report& report);

// The kept sources that have not been dropped, each under the table that it was kept for.
std::multimap<TableName, TableName> ListKeptSources(Store& store);

struct GcRequest {
  std::set<TableName> tables;        // Empty for all. They may have been dropped.
  std::set<TableName> with_sources;  // Those whose kept sources go too.
};
// Merges small segments, writes checkpoints, and drops what no table and no running query needs.
// The caller holds the lock for upkeep.
void CollectGarbage(Store& store, PlainTables& plain_tables, const GcRequest& request,
                    const Report& report);

// The tables that need each root key, for their cells, buckets or digests.
std::map<int, std::set<TableName>> UsersOfKeys(const Snapshot& snapshot);
// Destroys the root keys that no table uses, but for the newest. The caller holds the lock for
// upkeep.
void RetireKeys(Store& store, PlainTables& plain_tables, const Report& report);

// The report of `cleave status`. It asks the public site for the sizes of buckets.
std::string Status(Store& store, const std::vector<TablePtr>& tables, bool as_json);

// Rebuilds the catalog from the manifests. A catalog's file that is there is renamed, not deleted.
void Recover(const StoreConfig& config, const Report& report);

// Moves the catalog and the keyring between the state folder and the config's PostgreSQL.
void MoveCatalog(const CatalogConfig& config, bool to_postgres, const Report& report);

}  // namespace cleave
