// What every back end of Catalog must do, and then what those that store it do.

#include "proxy/system/files.h"
#include "rewriter/schema/digest.h"
#include "rewriter/schema/layout.h"
#include "tests/unit/storage/stored_catalog.h"

namespace cleave {
namespace {

using testing::ElementsAre;
using testing::IsEmpty;

class AnyCatalog : public StoredCatalog {};
class SqlCatalogs : public StoredCatalog {};

INSTANTIATE_TEST_SUITE_P(BackEnds, AnyCatalog, testing::Values("Sqlite", "Postgres", "Fake"),
                         NameOfBackEnd);
INSTANTIATE_TEST_SUITE_P(BackEnds, SqlCatalogs, testing::Values("Sqlite", "Postgres"),
                         NameOfBackEnd);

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

TEST_P(SqlCatalogs, AnotherProcessCatchesUpFromAnyVersion) {
  std::vector<std::shared_ptr<Catalog>> others;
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

TEST_P(SqlCatalogs, SealsItsRecordsEachInItsPlace) {
  Put(MadeUp("t", 1));
  Put(MadeUp("u", 1));
  std::string bytes;
  if (config.postgres) {
    for (const auto& row : RunSql("SELECT sealed FROM records")) bytes += row[0];
  } else {
    bytes = ReadFile(config.catalog()) + ReadFile(config.catalog().string() + "-wal");
  }
  for (const std::string& secret : {std::string("secret"), crypto::ToHex("secret")})
    EXPECT_EQ(bytes.find(secret), std::string::npos);
  RunSql(
      "UPDATE records SET sealed = (SELECT sealed FROM records WHERE name = 'u' AND key = "
      "'samples') WHERE key = 'samples'");
  EXPECT_THAT([&] { Open()->Current(); }, FailsWith("`samples` of db.t is damaged"));
}

TEST_P(SqlCatalogs, ALeaseLastsAsLongAsItsSnapshotIsHeld) {
  auto leased = catalog->Lease();
  Put(MadeUp("t", 1));
  const auto other = Open();
  EXPECT_TRUE(other->locks().IsLeasedBefore(other->Current()->version));
  leased.reset();
  EXPECT_TRUE(
      Eventually([&] { return !other->locks().IsLeasedBefore(other->Current()->version); }));
}

TEST_P(SqlCatalogs, AnIdleProcessHoldsNoLease) {
  const auto idle = Open();
  idle->Lease();
  Put(MadeUp("t", 1));
  EXPECT_FALSE(catalog->locks().IsLeasedBefore(catalog->Current()->version));
}

TEST_P(SqlCatalogs, ResealsItsRecordsAndThenForgetsTheOldKey) {
  Put(MadeUp("t", 2));
  keys->AddKey();
  EXPECT_THAT([&] { catalog->ForgetKeys({1}); }, FailsWith("still needs key 1"));
  catalog->Reseal();
  catalog->ForgetKeys({1});
  catalog->Scrub();
  EXPECT_THAT(RunSql("SELECT DISTINCT root_key FROM records"), ElementsAre(ElementsAre("2")));
  EXPECT_EQ(SegmentIds(*Open()->Current()->Find({"db", "t"})), SegmentIds(Stored()));
}

TEST_P(SqlCatalogs, CommitsThousandsOfSegmentsAtOnce) {
  const Table table = MadeUp("t", 3000);
  Put(table);
  EXPECT_EQ(SegmentIds(*Open()->Current()->Find({"db", "t"})), SegmentIds(table));
}

TEST_P(SqlCatalogs, KeepsAnyNameAsText) {
  const TableName name = MarksName({"d'b?1", "tå\"ble; $1 \\"});
  const Marks marks{.rows = {{{"db", "t"}, "pay"}}};
  const auto from = catalog->Current();
  catalog->Commit(Claimed(*from, {{.name = name, .marks = marks}}), from->version);
  EXPECT_EQ(Open()->Current()->EntryOf(name).marks, marks);
}

}  // namespace
}  // namespace cleave
