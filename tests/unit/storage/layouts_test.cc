// A table whose segments have two layouts, on embedded sites.

#include <nlohmann/json.hpp>

#include "grammar/parser.h"
#include "proxy/backend/backends.h"
#include "proxy/load/edits.h"
#include "proxy/load/source_table.h"
#include "proxy/load/stored_rows.h"
#include "proxy/migrate/alterations.h"
#include "proxy/upkeep/upkeep.h"
#include "rewriter/binder/binder.h"
#include "rewriter/schema/layout.h"
#include "tests/unit/storage/tables.h"

namespace cleave {
namespace {

// Rows 0 to 19 have the older layout, in which the year is private. Rows 20 to 29 have the current.
class TwoLayouts : public testing::Test {
 protected:
  TwoLayouts() {
    CatalogStorage::Of(config)->Initialize();
    store = std::make_unique<Store>(config);
    Commit(*store,
           LoadNewTable(*store, PlainPeople(), Placed("cprp"), {}, People(0, 10), Unreported));
    EditRows(*store, RowSet(Stored()), People(10, 20), Unreported);
    Table source = *Stored();
    ++source.layout_id;
    Table both = LoadNewTable(*store, source, Placed("chcc"), {}, People(20, 30), Unreported);
    AddSegmentsOf(*Stored(), both);
    Commit(*store, both);
  }

  TablePtr Stored(const std::string& name = "t") {
    return store->catalog().Current()->Find({"db", name});
  }

  void Collect() { CollectGarbage(*store, *OpenPlainTables(store->sites()), {}, Unreported); }

  // The first column of the answer, sorted.
  std::vector<int64_t> Ask(const std::string& sql) {
    const BindContext tables{
        .database = "db", .find_table = [&](const TableName& name) { return Stored(name.table); }};
    const BoundQuery query = Bind(*std::get<ast::QueryPtr>(Parse(sql)), tables);
    std::vector<int64_t> numbers;
    RunPlan(*store, Rewrite(query, store->rewriting()).plan, nullptr, {}, [&](const Batch& batch) {
      numbers.insert(numbers.end(), batch[0].ints.begin(), batch[0].ints.end());
    });
    std::sort(numbers.begin(), numbers.end());
    return numbers;
  }

  // The rows and the segments of each layout, the current one first.
  std::vector<std::pair<int64_t, size_t>> Sizes() {
    std::vector<std::pair<int64_t, size_t>> sizes;
    for (const TablePtr& view : SplitByLayout(Stored()))
      sizes.emplace_back(view->rows(), view->segments.size());
    return sizes;
  }

  std::vector<std::filesystem::path> PublicFiles() const {
    std::vector<std::filesystem::path> files;
    for (const auto& entry :
         std::filesystem::recursive_directory_iterator(folder.path() / "public")) {
      if (entry.is_regular_file()) files.push_back(entry.path());
    }
    return files;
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

using Numbers = std::vector<int64_t>;
using testing::Pair;

TEST_F(TwoLayouts, QueriesSeeTheRowsOfBoth) {
  EXPECT_EQ(Ask("SELECT count(*) FROM t"), Numbers{30});
  EXPECT_EQ(Ask("SELECT id FROM t WHERE pay BETWEEN 180 AND 210"), (Numbers{18, 19, 20, 21}));
  EXPECT_EQ(Ask("SELECT pay FROM t WHERE name IN ('name 3', 'name 25')"), (Numbers{30, 250}));
  EXPECT_EQ(Ask("SELECT sum(id) FROM t GROUP BY year"), (Numbers{210, 225}));
  EXPECT_EQ(Ask("SELECT a.id FROM t a JOIN t b ON a.pay = b.id"), (Numbers{0, 1, 2}));
  EXPECT_EQ(Ask("SELECT id FROM t ORDER BY pay DESC LIMIT 2"), (Numbers{28, 29}));
  EXPECT_FALSE(Stored()->IsSensitive(0));
  EXPECT_TRUE(Stored()->IsSensitive(2));
}

TEST_F(TwoLayouts, RewrittenRowsKeepTheirLayoutThroughGcAndRecovery) {
  RowSet removed(Stored());
  ReadColumns(*store, Stored(), {0}, {}, [&](const Vector& ids, const Batch& batch) {
    for (size_t row = 0; row < ids.size(); ++row) {
      if (batch[0].ints[row] == 3 || batch[0].ints[row] == 23) removed.Add(ids.ints[row]);
    }
  });
  EditRows(*store, removed, People(30, 32), Unreported);
  EXPECT_THAT(Sizes(), testing::ElementsAre(Pair(11, 3), Pair(19, 2)));
  Collect();
  EXPECT_THAT(Sizes(), testing::ElementsAre(Pair(11, 2), Pair(19, 1)));
  EXPECT_EQ(PublicFiles().size(), 3);

  store.reset();
  Recover(config, Unreported);
  store = std::make_unique<Store>(config);
  EXPECT_THAT(Sizes(), testing::ElementsAre(Pair(11, 2), Pair(19, 1)));
  EXPECT_EQ(Ask("SELECT sum(pay) FROM t"), Numbers{4700});
  EXPECT_EQ(Verify(*store, Stored(), Unreported), 0);
}

TEST_F(TwoLayouts, ALayoutGoesWithItsLastSegment) {
  RowSet removed(Stored());
  const auto in_2020 = [](const Row& key) { return AsInt(key[0]) == 2020; };
  EXPECT_EQ(AddPartitions(*store, removed, in_2020, {}), 15);
  const TablePtr older = SplitByLayout(Stored()).back();
  for (const Segment& segment : older->segments) removed.AddAll(segment);
  EditRows(*store, removed, nullptr, Unreported);
  Collect();
  EXPECT_EQ(Ask("SELECT id FROM t"), (Numbers{21, 23, 25, 27, 29}));
  EXPECT_FALSE(Stored()->IsSensitive(2));
  for (const Side side : older->sides())
    EXPECT_FALSE(exists(folder.path() / NameOf(side) / FragmentName(*older, side).table));
}

TEST_F(TwoLayouts, AlterationsCoverBoth) {
  Commit(*store, WithColumns(*Stored(), {{"extra", kInt}}));
  const Table renamed = Renamed(WithColumnRenamed(*Stored(), 0, "number"), {"db", "u"});
  Commit(*store, {{renamed.name, std::make_shared<const Table>(renamed)}, {{"db", "t"}}});
  Collect();
  EXPECT_EQ(Ask("SELECT sum(number) FROM u WHERE extra IS NULL AND year = 2021"), Numbers{225});
  EXPECT_EQ(Verify(*store, Stored("u"), Unreported), 0);
}

TEST_F(TwoLayouts, StatusAndVerifyCoverBoth) {
  const auto status = nlohmann::json::parse(Status(*store, {Stored()}, true)).at("tables").at(0);
  EXPECT_EQ(status.at("rows"), 30);
  EXPECT_EQ(status.at("columns").at(2).at("placement"), "public");
  const auto& other = status.at("other_layouts").at(0);
  EXPECT_EQ(other.at("rows"), 20);
  EXPECT_EQ(other.at("columns").at(2).at("index").at("buckets"), 4);
  uintmax_t bytes = 0;
  for (const auto& file : PublicFiles()) bytes += file_size(file);
  EXPECT_EQ(status.at("bytes").at("public"), bytes);
  EXPECT_THAT(Status(*store, {Stored()}, false),
              testing::HasSubstr("db.t, of which in another layout: 20 rows"));

  for (const auto& file : PublicFiles()) remove(file);
  EXPECT_EQ(Verify(*store, Stored(), Unreported), 4);
}

}  // namespace
}  // namespace cleave
