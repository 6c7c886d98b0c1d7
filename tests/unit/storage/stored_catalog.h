#pragma once

#include "proxy/catalog/postgres/pool.h"
#include "proxy/catalog/storage.h"
#include "tests/unit/storage/tables.h"

namespace cleave {

// An empty installation whose catalog is in the back end that the parameter names: Sqlite, Postgres
// or Fake. PostgreSQL is that of `deploy/local-postgres run`.
class StoredCatalog : public testing::TestWithParam<std::string> {
 protected:
  void SetUp() override;

  // Each one stands for another process.
  std::shared_ptr<Catalog> Open() const;
  // Behind the catalog's back.
  SqlConnection::Rows RunSql(const std::string& sql) const;

  static Entry EntryFor(Table table) {
    return {table.name, std::make_shared<const Table>(std::move(table))};
  }
  CatalogChange Claimed(const Snapshot& from, const std::vector<Entry>& entries,
                        Extent extent = Extent::kDifference);
  CatalogChange Put(Table table, Extent extent = Extent::kDifference);
  Table MadeUp(const std::string& name, int segments) const {
    return MadeUpTable(keys->ring(), name, segments);
  }
  Table Stored(const std::string& name = "t") { return *catalog->Current()->Find({"db", name}); }
  std::set<std::string> GarbageSegments();

  TemporaryFolder folder;
  CatalogConfig config{folder.path() / "state"};
  std::unique_ptr<Keys> keys;
  std::shared_ptr<Catalog> catalog;
};

// False if the condition does not come true within a minute.
bool Eventually(const std::function<bool()>& condition);

inline std::string NameOfBackEnd(const testing::TestParamInfo<std::string>& each) {
  return each.param;
}

}  // namespace cleave
