// What every back end of Catalog must do, and then what only the SQLite one does.

#include "proxy/catalog/sqlite/sqlite_catalog.h"
#include "proxy/system/files.h"
#include "rewriter/schema/digest.h"
#include "rewriter/schema/layout.h"
#include "tests/unit/storage/fakes.h"
#include "tests/unit/storage/tables.h"

namespace cleave {
namespace {

using testing::ElementsAre;
using testing::IsEmpty;

class SqliteCatalogTest : public testing::Test {
 protected:
  Keys NewKeys() const {
    Keys::Create(folder.path() / "keyring", std::nullopt);
    return {folder.path() / "keyring", std::nullopt};
  }

  // Each one stands for another process.
  std::unique_ptr<Catalog> Open() {
    SqliteCatalog::Create(file);
    return std::make_unique<SqliteCatalog>(file, keys);
  }

  static Entry EntryFor(Table table) {
    return {table.name, std::make_shared<const Table>(std::move(table))};
  }

  CatalogChange Claimed(const Snapshot& from, const std::vector<Entry>& entries,
                        Extent extent = Extent::kDifference) {
    CatalogChange change = ChangeTo(from, entries, extent);
    change.manifest = Segment{crypto::RandomWord()}.name();
    catalog->Claim(change, from.version);
    return change;
  }

  CatalogChange Put(Table table, Extent extent = Extent::kDifference) {
    const auto from = catalog->Current();
    CatalogChange change = Claimed(*from, {EntryFor(std::move(table))}, extent);
    catalog->Commit(change, from->version);
    return change;
  }

  Table MadeUp(const std::string& name, int segments) const {
    return MadeUpTable(keys.ring(), name, segments);
  }
  Table Stored(const std::string& name = "t") { return *catalog->Current()->Find({"db", name}); }

  std::set<std::string> GarbageSegments() {
    std::set<std::string> segments;
    for (const Garbage& each : catalog->ListGarbage()) {
      if (!each.object.segment.empty()) segments.insert(each.object.segment);
    }
    return segments;
  }

  TemporaryFolder folder;
  std::filesystem::path file = folder.path() / "catalog.db";
  Keys keys = NewKeys();
  std::unique_ptr<Catalog> catalog = Open();
};

class AnyCatalog : public SqliteCatalogTest, public testing::WithParamInterface<std::string> {
 protected:
  AnyCatalog() {
    if (GetParam() == "Fake") catalog = std::make_unique<FakeCatalog>(keys.ring());
  }
};

INSTANTIATE_TEST_SUITE_P(BackEnds, AnyCatalog, testing::Values("Sqlite", "Fake"),
                         [](const auto& each) { return each.param; });

TEST_P(AnyCatalog, GivesBackWhatWasCommitted) {
  Table table = MadeUp("t", 2);
  table.segments[1].packing = std::make_shared<const Packing>(Packing{{2, {1, -5, {"word"}}}});
  table.segments[1].packing_id = 77;
  table.original = std::make_shared<const Original>(Original{{"DESCRIBE", {{{"a", kInt}}, {}}}});
  Put(table);
  const Table stored = Stored();
  EXPECT_EQ(SegmentIds(stored), SegmentIds(table));
  EXPECT_EQ(stored.id, table.id);
  EXPECT_EQ(stored.columns[2].index->domain(), table.columns[2].index->domain());
  EXPECT_EQ(*stored.columns[1].statistics.sample, *table.columns[1].statistics.sample);
  EXPECT_EQ(stored.segments[1].partition, table.segments[1].partition);
  EXPECT_TRUE(*stored.segments[1].digests.at(Side::kPublic) ==
              *table.segments[1].digests.at(Side::kPublic));
  EXPECT_FALSE(stored.segments[0].packing);
  EXPECT_THAT(stored.segments[1].packing->at(2).words, ElementsAre("word"));
  EXPECT_TRUE(stored.original->contains("DESCRIBE"));
}

TEST_P(AnyCatalog, AChangeHoldsAndParsesOnlyWhatChanged) {
  Put(MadeUp("t", 50));
  const Table before = Stored();
  const CatalogChange change = Put(WithOneMoreSegment(before));
  EXPECT_THAT(change.edits.at(0).written,
              ElementsAre(testing::Key(testing::StartsWith("segment/"))));
  EXPECT_EQ(change.acquired.size(), 2);
  const Table after = Stored();
  ASSERT_EQ(after.segments.size(), 51);
  // Anything parsed again would be at another address.
  EXPECT_EQ(after.segments[49].digests, before.segments[49].digests);
  EXPECT_EQ(after.columns[2].index, before.columns[2].index);
}

TEST_P(AnyCatalog, RefusesAStaleVersionOfTheSameTableOnly) {
  Put(MadeUp("t", 1));
  Put(MadeUp("u", 1));
  const auto old = catalog->Current();
  const Entry t = EntryFor(WithOneMoreSegment(Stored("t")));
  const Entry u = EntryFor(WithOneMoreSegment(Stored("u")));
  Put(WithOneMoreSegment(Stored("t")));
  const std::vector<uint64_t> won = SegmentIds(Stored("t"));

  EXPECT_THAT([&] { Claimed(*old, {t}); }, FailsWith("Another writer changed db.t"));
  EXPECT_THAT([&] { catalog->Commit(ChangeTo(*old, {u, t}), old->version); }, FailsWith("db.t"));
  EXPECT_EQ(SegmentIds(Stored("t")), won);
  EXPECT_EQ(Stored("u").segments.size(), 1);
  catalog->Commit(Claimed(*old, {u}), old->version);
  EXPECT_EQ(Stored("u").segments.size(), 2);
}

TEST_P(AnyCatalog, ALaterClaimFencesAnEarlierOne) {
  Put(MadeUp("t", 1));
  const auto from = catalog->Current();
  const CatalogChange earlier = Claimed(*from, {EntryFor(WithOneMoreSegment(Stored()))});
  const CatalogChange later = Claimed(*from, {EntryFor(WithOneMoreSegment(Stored()))});
  EXPECT_THAT([&] { catalog->Commit(earlier, from->version); }, FailsWith("Another writer"));
  catalog->Commit(later, from->version);
  EXPECT_THAT(GarbageSegments(), ElementsAre(earlier.manifest));
}

TEST_P(AnyCatalog, DropsInOneDatabaseDoNotConflict) {
  Put(MadeUp("t", 1));
  Put(MadeUp("u", 1));
  const auto from = catalog->Current();
  const Entry database{.name = {"db", ""}, .is_database = true};
  const CatalogChange first = Claimed(*from, {{{"db", "t"}}, database});
  const CatalogChange second = Claimed(*from, {{{"db", "u"}}, database});
  catalog->Commit(second, from->version);
  catalog->Commit(first, from->version);
  EXPECT_THAT(catalog->Current()->tables, IsEmpty());
  EXPECT_THAT(catalog->Current()->databases, ElementsAre("db"));
}

TEST_P(AnyCatalog, CountsRowIdsForEachTable) {
  EXPECT_EQ(catalog->ReserveRowIds("a", 0), 1);
  EXPECT_EQ(catalog->ReserveRowIds("a", 10), 1);
  EXPECT_EQ(catalog->ReserveRowIds("b", 5), 1);
  EXPECT_EQ(catalog->ReserveRowIds("a", 1), 11);
  EXPECT_EQ(catalog->ReserveRowIds("a", 0), 12);
}

TEST_P(AnyCatalog, ReplacedSegmentsAndThenManifestsBecomeGarbage) {
  const CatalogChange first = Put(MadeUp("t", 2));
  Table table = Stored();
  const std::string removed = table.segments[0].name();
  table.segments.erase(table.segments.begin());
  const CatalogChange second = Put(table);
  EXPECT_THAT(GarbageSegments(), ElementsAre(removed));
  EXPECT_EQ(catalog->ListManifests(), (std::set{first.manifest, second.manifest}));

  const CatalogChange checkpoint = Put(Stored(), Extent::kWhole);
  EXPECT_EQ(GarbageSegments(), (std::set{removed, first.manifest, second.manifest}));
  EXPECT_THAT(catalog->ListManifests(), ElementsAre(checkpoint.manifest));
}

TEST_P(AnyCatalog, ARenameMakesNoGarbageOfRows) {
  Put(MadeUp("t", 2));
  Table renamed = Stored();
  PinStoredNames(renamed);
  renamed.name.table = "u";
  const auto from = catalog->Current();
  catalog->Commit(Claimed(*from, {EntryFor(renamed), {{"db", "t"}}}), from->version);
  EXPECT_EQ(SegmentIds(Stored("u")), SegmentIds(renamed));
  for (const Garbage& each : catalog->ListGarbage())
    EXPECT_TRUE(each.object.kind == SiteObject::Kind::kMarker ||
                each.object.table == ManifestTable());
}

TEST_P(AnyCatalog, HidesAPendingTableUntilItIsCommitted) {
  const auto empty = catalog->Current();
  const Entry entry{.name = {"db", "t"},
                    .pending = PendingMove{EntryFor(MadeUp("t", 2)).table, "checksum"}};
  catalog->Commit(ChangeTo(*empty, {entry}), empty->version);
  EXPECT_THAT(catalog->Current()->tables, IsEmpty());
  const PendingMove pending = catalog->Current()->pending.at({"db", "t"});
  EXPECT_EQ(pending.source_checksum, "checksum");
  EXPECT_TRUE(Put(*pending.table).edits.at(0).is_whole);
  EXPECT_THAT(catalog->Current()->pending, IsEmpty());
  EXPECT_THAT(catalog->ListGarbage(), IsEmpty());
}

TEST_F(SqliteCatalogTest, AnotherProcessCatchesUpFromAnyVersion) {
  std::vector<std::unique_ptr<Catalog>> others;
  Put(MadeUp("t", 3));
  for (int step = 0; step < 8; ++step) {
    others.emplace_back(Open())->Current();
    Table table = WithOneMoreSegment(Stored());
    if (step % 2 == 1) table.segments.erase(table.segments.begin() + 1);
    table.properties["step"] = std::to_string(step);
    Put(table, step == 3 ? Extent::kWhole : Extent::kDifference);
  }
  for (const auto& other : others) {
    const TablePtr seen = other->Current()->Find({"db", "t"});
    EXPECT_EQ(SegmentIds(*seen), SegmentIds(Stored()));
    EXPECT_EQ(seen->properties.at("step"), "7");
  }
}

TEST_F(SqliteCatalogTest, SealsItsRecordsEachInItsPlace) {
  Put(MadeUp("t", 1));
  Put(MadeUp("u", 1));
  const std::string bytes = ReadFile(file) + ReadFile(file.string() + "-wal");
  for (const std::string& secret : {std::string("secret"), crypto::ToHex("secret")})
    EXPECT_EQ(bytes.find(secret), std::string::npos);
  Sqlite(file).Run(
      "UPDATE records SET sealed = (SELECT sealed FROM records WHERE name = 'u' AND key = "
      "'samples') WHERE key = 'samples'");
  EXPECT_THAT([&] { Open()->Current(); }, FailsWith("`samples` of db.t is damaged"));
}

TEST_F(SqliteCatalogTest, ALeaseLastsAsLongAsItsSnapshotIsHeld) {
  auto leased = catalog->Lease();
  Put(MadeUp("t", 1));
  const auto other = Open();
  EXPECT_TRUE(other->locks().IsLeasedBefore(other->Current()->version));
  leased.reset();
  EXPECT_FALSE(other->locks().IsLeasedBefore(other->Current()->version));
}

}  // namespace
}  // namespace cleave
