// The rules never leak, so these tests build the plans that a faulty rule would.

#include <gmock/gmock.h>

#include "grammar/error.h"
#include "rewriter/algebra/row_lists.h"
#include "rewriter/egress/egress_check.h"
#include "rewriter/egress/row_sample.h"
#include "rewriter/schema/layout.h"
#include "tests/unit/rewriter/fixtures.h"

namespace cleave {
namespace {

using testing::HasSubstr;

class EgressTest : public testing::Test {
 protected:
  PlanPtr Fragment(Side side) {
    FragmentScan scan{table, side, {}, {&table->segments.front()}};
    for (const FragmentColumn& stored : FragmentColumns(*table, side)) {
      scan.columns.emplace_back(stored,
                                named[stored.name] = columns.Make(stored.name, stored.type));
    }
    return MakePlan(scan);
  }

  std::string Verdict(const std::string& where, const PlanPtr& subquery) const {
    try {
      CheckEgress(BindSql("SELECT 1 FROM t WHERE " + where, tables),
                  MakeFetch(Source::kPublic, subquery));
    } catch (const Error& error) {
      return error.what();
    }
    return "passes";
  }

  PlanPtr FilterOn(const std::string& column, const Value& constant) {
    const Column& subject = named.at(column);
    return MakeFilter({Predicate("=", {Ref(subject), Literal(constant, subject.type)})}, fragment);
  }

  BindContext tables = TablesFrom(
      "table t 1\nname string 0 private\npay int 0 range d 5\ncity string 0 public\nage int 0 "
      "public");
  TablePtr table = tables.find_table({"db", "t"});
  ColumnFactory columns;
  std::map<std::string, Column> named;
  PlanPtr fragment = Fragment(Side::kPublic);
};

TEST_F(EgressTest, PassesClearFiltersAndBuckets) {
  EXPECT_EQ(Verdict("city = 'x' AND name = 'y'", FilterOn("city", "x")), "passes");
  EXPECT_EQ(Verdict("pay = 1", MakeFilter({InBuckets(named["cleave_b1"], {1})}, fragment)),
            "passes");
}

TEST_F(EgressTest, WhatIsMadeFromARowIdIsNotTested) {
  const Column word = columns.Make("word", kBigInt);
  const Column least = columns.Make("least", kBigInt);
  const PlanPtr words = MakePlan(Project{{{word, WordOf(named["cleave_row"])}}}, {fragment});
  const PlanPtr first =
      MakePlan(Aggregate{{}, {{least, FindAggregate("min"), {Ref(word)}, false}}}, {words});
  EXPECT_EQ(Verdict("age = 1", first), "passes");
  for (const PlanPtr& rows : {words, first}) {
    const ExprPtr test = Predicate("=", {Ref(rows->outputs[0]), Literal(int64_t{64}, kBigInt)});
    EXPECT_THAT(Verdict("age = 1", MakeFilter({test}, rows)), HasSubstr("a test of a row id"));
  }
}

TEST_F(EgressTest, AColumnIsSensitiveIfAnyLayoutHidesIt) {
  tables = TablesFrom(
      "table t 1\ncity string 0 private\nage int 0 public\n"
      "layout 1\ncity string 0 public\nage int 0 public");
  table = SplitByLayout(tables.find_table({"db", "t"})).front();
  fragment = Fragment(Side::kPublic);
  EXPECT_THAT(Verdict("city = 'x'", FilterOn("city", "x")), HasSubstr("sensitive column"));
  EXPECT_EQ(Verdict("age = 3", FilterOn("age", int64_t{3})), "passes");
}

TEST_F(EgressTest, PassesASampleButNoOtherChoiceOfRowIds) {
  const PlanPtr filter = SampleOf(fragment)->input();
  EXPECT_EQ(Verdict("TRUE", filter), "passes");
  const ExprPtr place = filter->As<Filter>()->predicate->args[0];
  const ExprPtr chosen = Predicate("<=", {place, Literal(int64_t{42}, kBigInt)});
  EXPECT_THAT(Verdict("TRUE", MakeFilter({chosen}, filter->input())), HasSubstr("a row id"));
}

TEST_F(EgressTest, StopsAConstantThatIsComparedWithASensitiveColumn) {
  for (const char* where :
       {"name = 'x'",
        "name = 'x_'",
        "NOT (name <> city) AND city = 'x'",
        "city = name AND name = 'x'",
        "name = city AND city = 'x'",
        "name LIKE '%X%'",
        "substr(name, 2) IN ('w', 'x')",
        "CASE name WHEN 'x' THEN TRUE END",
        "pay = CAST('x' AS INT)",
        "name = 'x' AND 1 = 0 OR age = 1",
        "name = upper(concat('x', 'y'))",
        "(name, age) IN (('x', 1))",
        "name IN (SELECT 'x')",
        "'x' IN (SELECT name FROM t)",
        "EXISTS (SELECT 1 FROM t u WHERE u.city = t.name AND u.city = 'x')",
        "EXISTS (SELECT name FROM t INTERSECT SELECT 'x')",
        "EXISTS (SELECT name FROM t UNION SELECT 'x')",
        "EXISTS (SELECT name FROM (SELECT name FROM t UNION ALL SELECT 'x') u GROUP BY name)",
        "pay IN (SELECT k FROM (SELECT CAST('x' AS INT) k) s)",
        "'x' IN (SELECT city FROM t UNION ALL SELECT name FROM t)"}) {
    EXPECT_THAT(Verdict(where, FilterOn("city", "x")), HasSubstr("a constant")) << where;
  }
  EXPECT_THAT(Verdict("pay / 2 > 7.0", FilterOn("age", int64_t{7})), HasSubstr("a constant"));
}

// The query that is given here hides the comparison, as a fault in SensitiveConstants would.
TEST_F(EgressTest, StopsAConstantThatOnlyTheSplitPlanCompares) {
  const PlanPtr away = MakeFetch(Source::kPublic, FilterOn("city", "x"));
  const PlanPtr home = MakeFetch(Source::kPrivate, Fragment(Side::kPrivate));
  const auto check = [&](const char* name) {
    const ExprPtr test = Predicate("=", {Ref(named["name"]), Literal(name, kString)});
    CheckEgress(BindSql("SELECT 1 FROM t", tables),
                MakePlan(Join{JoinKind::kInner, test}, {home, away}));
  };
  EXPECT_NO_THROW(check("y"));
  EXPECT_THROW(check("x"), Error);
}

TEST_F(EgressTest, AnOwnPlanMayHoldNoConstant) {
  EXPECT_NO_THROW(CheckSubquery(Side::kPublic, fragment));
  EXPECT_THROW(CheckSubquery(Side::kPublic, FilterOn("city", "x")), Error);
}

static_assert(!std::is_constructible_v<CheckedPlan, PlanPtr>);
static_assert(!std::is_constructible_v<CheckedSubquery, Source, PlanPtr>);

TEST_F(EgressTest, StopsPrivateRows) {
  EXPECT_THAT(Verdict("TRUE", Fragment(Side::kPrivate)), HasSubstr("a private fragment"));
  EXPECT_THAT(Verdict("TRUE", MakePlan(Scan{table})), HasSubstr("outside"));
  EXPECT_THAT(Verdict("TRUE", MakeFetch(Source::kPrivate, fragment)), HasSubstr("outside"));
  FragmentScan mislabelled = *Fragment(Side::kPrivate)->As<FragmentScan>();
  mislabelled.side = Side::kPublic;
  EXPECT_THAT(Verdict("TRUE", MakePlan(mislabelled)), HasSubstr("not stored there"));
}

TEST_F(EgressTest, StopsTestsOfRowIdsAndBucketsThatMapDidNotMake) {
  EXPECT_THAT(Verdict("TRUE", FilterOn("cleave_row", int64_t{3})), HasSubstr("row id"));
  EXPECT_THAT(Verdict("TRUE", FilterOn("cleave_b1", int64_t{3})), HasSubstr("row id"));
  EXPECT_THAT(Verdict("TRUE", MakeFilter({InBuckets(named["age"], {3})}, fragment)),
              HasSubstr("row id"));
}

TEST_F(EgressTest, StopsKeysThatResidentRowsChose) {
  const PlanPtr receiver = MakeFetch(
      Source::kPublic,
      MakeFilter({InSentKeys(named.at("cleave_b1"), columns.Make("keys", kInt))}, fragment));
  const Column list = receiver->input()->As<Filter>()->predicate->column;
  const auto check = [&](Home home) {
    FragmentScan scan = *Fragment(Side::kPrivate)->As<FragmentScan>();
    Table view = *table;
    view.home = home;
    scan.table = std::make_shared<const Table>(std::move(view));
    const SentKeys sent{1, named.at("name"), list, IndexesOf(*table, 1)};
    CheckEgress(BindSql("SELECT 1 FROM t", tables),
                MakePlan(Join{JoinKind::kInner, Truth(true), sent},
                         {receiver, MakeFetch(Source::kPrivate, MakePlan(scan))}),
                /*reveal_matches=*/true);
  };
  EXPECT_NO_THROW(check(Home::kRecent));
  EXPECT_THROW(check(Home::kResident), Error);
}

TEST_F(EgressTest, StopsKeysThatTheProviderMayNotSee) {
  const std::map<std::string, Column> at_site = named;
  const auto passes = [&](const char* tested, Side from, const char* key, bool as_buckets,
                          bool reveal, int64_t least_rows = 1) {
    const PlanPtr sender =
        MakeFetch(from == Side::kPublic ? Source::kPublic : Source::kPrivate, Fragment(from));
    const SentKeys sent{1, named.at(key), columns.Make("keys", kInt),
                        as_buckets ? IndexesOf(*table, 1) : Indexes()};
    const PlanPtr receiver = MakeFetch(
        Source::kPublic, MakeFilter({InSentKeys(at_site.at(tested), sent.list)}, fragment));
    try {
      CheckEgress(BindSql("SELECT 1 FROM t", tables),
                  MakePlan(Join{JoinKind::kInner, Truth(true), sent}, {receiver, sender}), reveal,
                  [&](const TableName&) { return least_rows; });
      return true;
    } catch (const Error&) {
      return false;
    }
  };
  EXPECT_TRUE(passes("cleave_b1", Side::kPrivate, "name", true, false));
  EXPECT_FALSE(passes("cleave_b1", Side::kPrivate, "name", true, false, 100));
  EXPECT_TRUE(passes("cleave_b1", Side::kPrivate, "name", true, true, 100));
  EXPECT_FALSE(passes("cleave_b1", Side::kPrivate, "name", false, true));
  EXPECT_FALSE(passes("cleave_b1", Side::kPublic, "age", true, true));
  EXPECT_FALSE(passes("cleave_row", Side::kPrivate, "cleave_row", false, false));
  EXPECT_TRUE(passes("cleave_row", Side::kPrivate, "cleave_row", false, true));
  EXPECT_FALSE(passes("city", Side::kPrivate, "name", false, true));
}

}  // namespace
}  // namespace cleave
