// RowCheck, on a site's true results and on changed copies of them.

#include "proxy/engine/row_check.h"

#include <numeric>

#include "rewriter/algebra/analysis.h"
#include "rewriter/egress/egress_check.h"
#include "tests/unit/engine/stored_people.h"

namespace cleave {
namespace {

class RowCheckTest : public StoredPeople {
 protected:
  // Runs the query's first sub-query at its site.
  void Ask(const std::string& sql) {
    const CheckedPlan plan = Planned(sql);
    Ask(plan.Subqueries().at(FetchesOf(*plan).at(0)));
  }

  void Ask(const CheckedSubquery& checked) {
    asked = {checked};
    rows.clear();
    for (const Column& column : subquery().outputs) rows.emplace_back(column.type);
    store->sites().at(SideOf(asked[0].source())).Query({asked[0]}, {}, [&](const Batch& batch) {
      for (size_t row = 0; row < RowCount(batch); ++row) AppendRow(rows, RowAt(batch, row));
    });
  }

  const Plan& subquery() const { return asked.at(0).plan(); }
  std::unique_ptr<RowCheck> NewCheck() const {
    return RowCheck::For(subquery(), store->keyring(), inspector().marks());
  }

  // Gives the check the rows in batches of seven.
  bool Passes(const Batch& given) const {
    const std::unique_ptr<RowCheck> check = NewCheck();
    try {
      for (size_t first = 0; first < RowCount(given); first += 7) {
        const Batch part = Slice(given, first, std::min<size_t>(7, RowCount(given) - first));
        check->Add(RowCount(part), [&](size_t output) { return part.at(output); });
      }
      check->Finish();
      return true;
    } catch (const Error& error) {
      EXPECT_THAT(error.what(), testing::StartsWith("Table db.t is damaged"));
      return false;
    }
  }

  std::vector<size_t> All() const {
    std::vector<size_t> all(RowCount(rows));
    std::iota(all.begin(), all.end(), 0);
    return all;
  }

  Batch With(const std::string& output, size_t row, int64_t value) const {
    Batch changed = rows;
    for (size_t i = 0; i < rows.size(); ++i) {
      if (subquery().outputs[i].name == output) changed[i].ints.at(row) = value;
    }
    return changed;
  }

  void ExpectEachLostOrRepeatedRowToFail() const {
    for (const size_t row : All()) {
      std::vector<size_t> picked = All();
      picked.push_back(row);
      EXPECT_FALSE(Passes(Pick(rows, picked))) << "repeated " << row;
      std::erase(picked, row);
      EXPECT_FALSE(Passes(Pick(rows, picked))) << "lost " << row;
    }
  }

  std::vector<CheckedSubquery> asked;
  Batch rows;
};

TEST_F(RowCheckTest, NoticesAnyRowThatIsLostOrRepeatedInSegmentsAndBuckets) {
  for (const char* sql :
       {"SELECT id FROM t", "SELECT pay FROM t", "SELECT 1 FROM t", "SELECT id FROM t LIMIT 99",
        "SELECT id FROM t WHERE year = 2021", "SELECT id FROM t WHERE pay > 170",
        "SELECT id FROM t WHERE pay BETWEEN 90 AND 170 AND year < 2021",
        "SELECT id FROM t WHERE pay = 0 OR NOT pay < 300"}) {
    SCOPED_TRACE(sql);
    Ask(sql);
    ASSERT_TRUE(NewCheck());
    ASSERT_GT(RowCount(rows), 1);
    std::vector<size_t> order = All();
    std::reverse(order.begin(), order.end());
    EXPECT_TRUE(Passes(rows));
    EXPECT_TRUE(Passes(Pick(rows, order)));
    ExpectEachLostOrRepeatedRowToFail();
    for (size_t row = 1; row < RowCount(rows); ++row) {
      std::vector<size_t> picked = All();
      picked[row] = row - 1;
      EXPECT_FALSE(Passes(Pick(rows, picked))) << "in place of " << row;
    }
  }
}

TEST_F(RowCheckTest, CountsTheRowsOfAggregatesAndOfThePrivateSite) {
  for (const char* sql : {"SELECT sum(id) FROM t", "SELECT DISTINCT year FROM t",
                          "SELECT year, max(id) FROM t GROUP BY year ORDER BY 2 LIMIT 9",
                          "SELECT sum(id) FROM t WHERE pay > 100", "SELECT name FROM t"}) {
    SCOPED_TRACE(sql);
    Ask(sql);
    ASSERT_TRUE(NewCheck());
    EXPECT_TRUE(Passes(rows));
    EXPECT_FALSE(Passes(Slice(rows, 0, 0)));
    ExpectEachLostOrRepeatedRowToFail();
  }
}

TEST_F(RowCheckTest, NoticesAnAlteredValueOrAMadeUpRowId) {
  Ask("SELECT id FROM t");
  EXPECT_FALSE(Passes(With("id", 3, 999)));
  for (const int64_t id : {INT64_MIN, int64_t{-1}, INT64_MAX})
    EXPECT_FALSE(Passes(With("row", 3, id)));
}

TEST_F(RowCheckTest, NoticesARowThatComesUnderAnotherBucketsId) {
  const TablePtr table = Stored();
  FragmentScan scan = WholeFragment(table, Side::kPublic);
  ColumnFactory columns;
  for (const FragmentColumn& stored : FragmentColumns(*table, Side::kPublic))
    scan.columns.emplace_back(stored, columns.Make(stored.name, stored.type));
  const auto& ranges = table->columns[2].index->ranges();
  const ExprPtr test = InBuckets(scan.columns.back().second, {ranges[0].id, ranges[1].id});
  Ask(CheckSubquery(Side::kPublic, MakeFilter({test}, MakePlan(scan))));
  EXPECT_TRUE(Passes(rows));
  const int64_t other = rows.back().ints[0] == ranges[0].id ? ranges[1].id : ranges[0].id;
  EXPECT_FALSE(Passes(With("cleave_b2", 0, other)));
}

TEST_F(RowCheckTest, RaisesNoAlarmWhereTheSiteChoosesTheRows) {
  for (const char* sql :
       {"SELECT id FROM t WHERE id < 5", "SELECT id FROM t WHERE pay > 100 AND id < 30",
        "SELECT id FROM t WHERE pay > 300 OR year = 2020",
        "SELECT a.id FROM t a JOIN t b ON a.id = b.year",
        "SELECT id FROM t GROUP BY id HAVING count(*) > 1"}) {
    Ask(sql);
    EXPECT_FALSE(NewCheck()) << sql;
  }
  for (const char* sql : {"SELECT id FROM t LIMIT 3", "SELECT id FROM t WHERE year = 1999",
                          "SELECT pay FROM t ORDER BY id LIMIT 3, 4",
                          "SELECT id, count(*) FROM t GROUP BY id ORDER BY id LIMIT 3"}) {
    Ask(sql);
    EXPECT_TRUE(!NewCheck() || Passes(rows)) << sql;
  }
  EXPECT_FALSE(IsMarked());
}

}  // namespace
}  // namespace cleave
