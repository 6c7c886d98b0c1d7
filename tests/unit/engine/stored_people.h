#pragma once

#include "grammar/parser.h"
#include "proxy/load/edits.h"
#include "rewriter/binder/binder.h"
#include "tests/unit/storage/tables.h"

namespace cleave {

// The table db.t on embedded sites: 40 rows, in two loads of two partitions each. The id and the
// year are clear, the name is private, and the pay has four range buckets.
class StoredPeople : public testing::Test {
 protected:
  StoredPeople() {
    CatalogStorage::Of(config)->Initialize();
    store = std::make_unique<Store>(config);
    Commit(*store,
           LoadNewTable(*store, PlainPeople(), Placed("cprc"), {}, People(0, 32), Unreported));
    EditRows(*store, RowSet(Stored()), People(32, 40), Unreported);
  }

  TablePtr Stored() const { return store->catalog().Current()->Find({"db", "t"}); }
  Inspector& inspector() const { return store->engine().inspector(); }
  bool IsMarked() const { return inspector().marks().Read().Touches(*Stored()); }

  CheckedPlan Planned(const std::string& sql) const {
    const BindContext tables{.database = "db",
                             .find_table = [&](const TableName&) { return Stored(); }};
    RewriteOptions options = store->rewriting();
    options.checks_rows = options.force_rules = true;
    return Rewrite(Bind(*std::get<ast::QueryPtr>(Parse(sql)), tables), options).plan;
  }

  SiteConfig Embedded(const char* name) const {
    return {.folder = folder.path() / name, .value_bytes = size_t{64} << 20};
  }

  TemporaryFolder folder;
  const StoreConfig config{{folder.path() / "state"},
                           Embedded("private"),
                           Embedded("public"),
                           {size_t{512} << 20, size_t{512} << 20, size_t{64} << 20}};
  std::unique_ptr<Store> store;
};

}  // namespace cleave
