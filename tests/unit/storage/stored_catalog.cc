#include "tests/unit/storage/stored_catalog.h"

#include <thread>

#include "proxy/catalog/sqlite/database.h"
#include "proxy/system/files.h"
#include "tests/unit/storage/fakes.h"

namespace cleave {

bool Eventually(const std::function<bool()>& condition) {
  const auto deadline = std::chrono::steady_clock::now() + std::chrono::minutes(1);
  while (!condition()) {
    if (std::chrono::steady_clock::now() > deadline) return false;
    std::this_thread::sleep_for(std::chrono::milliseconds(5));
  }
  return true;
}

void StoredCatalog::SetUp() {
  if (GetParam() == "Postgres") {
    const char* url = std::getenv("CLEAVE_TEST_POSTGRES");
    if (!url) GTEST_SKIP() << "it needs PostgreSQL: run this under deploy/local-postgres run";
    config.postgres = {.url = url, .lease = std::chrono::seconds(4)};
    CreatePrivateFile(folder.path() / "master", std::string(32, 'k'));
    config.masters.current = MasterKey{.name = "master", .base = folder.path()};
    RunSql("DROP SCHEMA IF EXISTS cleave CASCADE");
  }
  const auto storage = CatalogStorage::Of(config);
  storage->Initialize();
  keys = std::make_unique<Keys>(storage->keyring(), config.masters);
  catalog = GetParam() == "Fake" ? std::make_shared<FakeCatalog>(keys->ring()) : Open();
}

std::shared_ptr<Catalog> StoredCatalog::Open() const {
  const std::shared_ptr<CatalogStorage> storage = CatalogStorage::Of(config);
  storage->Enter();
  return {storage->Open(*keys).release(), [storage](const Catalog* opened) { delete opened; }};
}

SqlConnection::Rows StoredCatalog::RunSql(const std::string& sql) const {
  if (!config.postgres) return Sqlite(config.catalog()).Run(sql);
  return PostgresPool(*config.postgres).Run(PostgresPool::Wait::kPatiently, sql);
}

CatalogChange StoredCatalog::Claimed(const Snapshot& from, const std::vector<Entry>& entries,
                                     Extent extent) {
  CatalogChange change = ChangeTo(from, entries, extent);
  change.manifest = Segment{crypto::RandomWord()}.name();
  catalog->Claim(change, from.version);
  return change;
}

CatalogChange StoredCatalog::Put(Table table, Extent extent) {
  const auto from = catalog->Current();
  CatalogChange change = Claimed(*from, {EntryFor(std::move(table))}, extent);
  catalog->Commit(change, from->version);
  return change;
}

std::set<std::string> StoredCatalog::GarbageSegments() {
  std::set<std::string> segments;
  for (const Garbage& each : catalog->ListGarbage()) {
    if (!each.object.segment.empty()) segments.insert(each.object.segment);
  }
  return segments;
}

}  // namespace cleave
