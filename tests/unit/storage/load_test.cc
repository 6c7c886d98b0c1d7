// Loads against sites and a catalog that fail.

#include "rewriter/schema/digest.h"
#include "tests/unit/storage/fakes.h"
#include "tests/unit/storage/tables.h"

namespace cleave {
namespace {

class LoadTest : public testing::Test {
 protected:
  FaultySite& At(Side side) const { return dynamic_cast<FaultySite&>(sites.at(side)); }

  Table LoadPeople(int64_t rows, const std::string& name = "t") {
    return LoadNewTable(context, PlainPeople(name), Placed("cprc"), {}, People(0, rows),
                        Unreported);
  }
  Table Append(const Table& table, int64_t first, int64_t end) {
    return Load(context, TypesOf(table.columns), People(first, end), Unreported, {}).AddedTo(table);
  }

  // The names of the segments that have a file at that site.
  std::set<std::string> FilesAt(Side side) const {
    std::set<std::string> segments;
    for (const auto& entry :
         std::filesystem::recursive_directory_iterator(folder.path() / NameOf(side))) {
      const std::string partition = entry.path().parent_path().filename();
      if (entry.is_regular_file()) segments.insert(partition.substr(partition.find('=') + 1));
    }
    return segments;
  }

  void ExpectEveryFileIsAnnounced() {
    for (const Side side : {Side::kPrivate, Side::kPublic}) {
      std::set<std::string> unannounced = FilesAt(side);
      for (const Garbage& each : catalog.ListGarbage()) {
        if (each.object.side == side) unannounced.erase(each.object.segment);
      }
      EXPECT_THAT(unannounced, testing::IsEmpty());
    }
  }

  const crypto::Keyring keyring = crypto::Keyring::Generate();
  TemporaryFolder folder;
  FakeCatalog catalog{keyring};
  Sites sites{std::make_unique<FaultySite>(Side::kPrivate, folder.path()),
              std::make_unique<FaultySite>(Side::kPublic, folder.path())};
  const LoadContext context{catalog, keyring, sites, folder.path(), size_t{512} << 20};
};

TEST_F(LoadTest, CutsASegmentForEachPartitionAndCommitsNothing) {
  const Table table = LoadPeople(101);
  ASSERT_EQ(table.segments.size(), 2);
  EXPECT_EQ(table.segments[0].partition, Row{int64_t{2020}});
  EXPECT_EQ(table.segments[0].rows, 51);
  EXPECT_EQ(table.segments[1].digests.at(Side::kPublic)->rows, 50);
  EXPECT_EQ(FilesAt(Side::kPublic).size(), 2);
  EXPECT_EQ(FilesAt(Side::kPrivate), FilesAt(Side::kPublic));
  EXPECT_EQ(catalog.Current()->version, 0);
  ExpectEveryFileIsAnnounced();
}

TEST_F(LoadTest, RowIdsShowNothingOfOtherTablesAndAreNotReusedAfterAFailure) {
  LoadPeople(100, "other");
  const Table table = LoadPeople(10);
  EXPECT_EQ(table.segments.front().first_row, 1);
  At(Side::kPublic).before_step = FailAt("AddSegment");
  EXPECT_THAT([&] { Append(table, 10, 15); }, FailsWith("AddSegment"));
  ExpectEveryFileIsAnnounced();
  At(Side::kPublic).before_step = FailAt("no step");
  EXPECT_EQ(Append(table, 10, 11).segments.back().first_row, 16);
}

TEST_F(LoadTest, WarnsOfThinBucketsBeforeAnythingIsSent) {
  std::vector<ColumnSpec> specs = Placed("cprc");
  specs[2].buckets = 10;
  std::vector<std::string> events;
  const Report note = [&](const std::string& event) { events.push_back(event); };
  At(Side::kPublic).before_step = [&](std::string_view step) { events.emplace_back(step); };
  const Table table = LoadNewTable(context, PlainPeople("t"), specs, {}, People(0, 50), note);
  EXPECT_THAT(events.at(0), testing::StartsWith("warning: in db.t, "));
  EXPECT_THAT(events, testing::Contains("AddSegment"));
  events.clear();
  Load(context, TypesOf(table.columns), People(50, 51), note, {}).AddedTo(table);
  EXPECT_THAT(events.at(0), testing::StartsWith("warning: in db.t, "));
}

TEST_F(LoadTest, ANewTableThatFailsLeavesNothingAtEitherSite) {
  for (const Side side : {Side::kPrivate, Side::kPublic}) {
    for (const char* step : {"CreateFragment", "AddSegment"}) {
      At(side).before_step = FailAt(step);
      EXPECT_THAT([&] { LoadPeople(10); }, FailsWith(step));
      EXPECT_TRUE(FilesAt(Side::kPrivate).empty() && FilesAt(Side::kPublic).empty());
      EXPECT_TRUE(catalog.ListGarbage().empty());
    }
    At(side).before_step = FailAt("no step");
  }
}

TEST_F(LoadTest, WhatCannotBeDroppedIsLeftForGc) {
  At(Side::kPublic).before_step = FailAt("AddSegment");
  At(Side::kPrivate).before_step = FailAt("DropFragment");
  EXPECT_THAT([&] { LoadPeople(10); }, FailsWith("AddSegment"));
  EXPECT_FALSE(FilesAt(Side::kPrivate).empty());
  ExpectEveryFileIsAnnounced();
}

TEST_F(LoadTest, NothingIsSentThatTheCatalogCouldNotList) {
  catalog.before_step = FailAt("Announce");
  EXPECT_THAT([&] { LoadPeople(10); }, FailsWith("Announce"));
  EXPECT_EQ(At(Side::kPrivate).stored_bytes + At(Side::kPublic).stored_bytes, 0);
}

TEST_F(LoadTest, ASiteThatLosesRowsFailsTheLoad) {
  const Table table = LoadPeople(1);
  At(Side::kPublic).substitute = At(Side::kPublic).last_stored;
  EXPECT_THAT([&] { Append(table, 1, 11); },
              FailsWith("The public site holds 2 rows of db.t where 10 were written"));
}

}  // namespace
}  // namespace cleave
