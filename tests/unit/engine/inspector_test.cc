// How a table comes to refuse queries, and to take them again.

#include <fmt/core.h>

#include "proxy/load/source_table.h"
#include "tests/unit/engine/stored_people.h"

namespace cleave {
namespace {

namespace fs = std::filesystem;

class InspectorTest : public StoredPeople {
 protected:
  fs::path FileOf(Side side, size_t segment) const {
    return folder.path() / NameOf(side) / FragmentName(*Stored(), side).table /
           fmt::format("cleave_segment={}/data.parquet", Stored()->segments.at(segment).name());
  }

  Inspector::Faults Count() const {
    std::optional<int64_t> next_row = 0;
    Inspector::Faults faults = inspector().CountSome(Stored(), next_row, false, {});
    EXPECT_FALSE(next_row);
    return faults;
  }

  size_t RowsOf(const std::string& sql) const {
    size_t rows = 0;
    RunPlan(*store, Planned(sql), nullptr, {},
            [&](const Batch& batch) { rows += RowCount(batch); });
    return rows;
  }

  const fs::path backup = folder.path() / "backup";
};

TEST_F(InspectorTest, ACountFindsALostSegmentAtEitherSite) {
  for (const Side side : {Side::kPrivate, Side::kPublic}) {
    EXPECT_THAT(Count(), testing::IsEmpty());
    fs::rename(FileOf(side, 0), backup);
    EXPECT_THAT(Count(), testing::ElementsAre(testing::HasSubstr("0 rows where 16 were")));
    EXPECT_THAT([&] { RowsOf("SELECT id FROM t WHERE id = 39"); }, FailsWith("db.t is damaged"));
    fs::rename(backup, FileOf(side, 0));
    EXPECT_EQ(RowsOf("SELECT id FROM t WHERE id = 39"), 1);
    EXPECT_FALSE(IsMarked());
  }
}

TEST_F(InspectorTest, ACountFindsAnotherSegmentsFileOfTheSameSize) {
  fs::copy_file(FileOf(Side::kPublic, 1), FileOf(Side::kPublic, 0),
                fs::copy_options::overwrite_existing);
  EXPECT_THAT(Count(), testing::ElementsAre(testing::HasSubstr("other rows")));
}

TEST_F(InspectorTest, AWrongTotalIsNarrowedToItsSegment) {
  fs::copy_file(FileOf(Side::kPublic, 2), FileOf(Side::kPublic, 0),
                fs::copy_options::overwrite_existing);
  EXPECT_THAT([&] { RowsOf("SELECT sum(id) FROM t"); }, FailsWith("gave 28 of 40 rows"));
  const TablePtr table = Stored();
  EXPECT_THAT([&] { RowsOf("SELECT sum(id) FROM t"); }, FailsWith(table->segments[0].name()));
  const DamageMarks::List marks = inspector().marks().Read();
  EXPECT_EQ(marks.GradeOf(Side::kPublic, table->segments[0]), DamageMarks::Grade::kDamaged);
  EXPECT_FALSE(marks.GradeOf(Side::kPublic, table->segments[1]));

  RowSet removed(table);
  removed.AddAll(table->segments[0]);
  EditRows(*store, removed, nullptr, Unreported);
  EXPECT_EQ(RowsOf("SELECT id FROM t"), 24);
  inspector().marks().RemoveOrphans(marks, store->catalog().Current()->tables);
  EXPECT_TRUE(inspector().marks().Read().empty());
}

TEST_F(InspectorTest, ASegmentThatCannotBeReadIsNotMarked) {
  fs::resize_file(FileOf(Side::kPublic, 0), 10);
  const TablePtr table = Stored();
  EXPECT_THAT(inspector().Verify(table, Side::kPublic, table->segments[0], {}),
              testing::ElementsAre(testing::HasSubstr("cannot be read")));
  EXPECT_FALSE(IsMarked());
}

TEST_F(InspectorTest, ALargeTableIsCountedInBoundedSteps) {
  Table table = *Stored();
  while (table.segments.size() < 300) table = WithOneMoreSegment(std::move(table));
  const auto large = std::make_shared<const Table>(table);
  std::optional<int64_t> next_row = 0;
  EXPECT_EQ(inspector().CountSome(large, next_row, true, {}).size(), 2 * (256 - 4));
  EXPECT_EQ(next_row, table.segments[256].first_row);
  EXPECT_EQ(inspector().CountSome(large, next_row, true, {}).size(), 2 * (300 - 256));
  EXPECT_FALSE(next_row);
}

TEST(RowTally, IsThatOfTheSegmentsRowIds) {
  for (const int64_t first : {int64_t{1}, RowTally::kModulus - 3, INT64_MAX - 20}) {
    RowTally counted;
    for (int64_t id = first; id < first + 9; ++id) counted.Add(id);
    EXPECT_EQ(RowTally::Of({.first_row = first, .rows = 9}), counted) << first;
  }
}

}  // namespace
}  // namespace cleave
