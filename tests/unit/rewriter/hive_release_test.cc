#include "rewriter/algebra/hive_release.h"

#include <gtest/gtest.h>

#include <array>

#include "grammar/error.h"
#include "rewriter/emit/dialect.h"
#include "rewriter/types/delimited_text.h"
#include "tests/unit/rewriter/fixtures.h"

namespace cleave {
namespace {

BoundQuery BindFor(std::string_view version, const std::string& sql) {
  BindContext context;
  context.release = &HiveRelease::Of(version);
  return BindSql(sql, context);
}

TEST(HiveRelease, TheMeanOfDecimalsHasItsReleasesType) {
  const std::string sql = "SELECT avg(CAST(1 AS DECIMAL(12,2)))";
  EXPECT_EQ(BindFor("4.0.1", sql).fields[0].type, Type::Decimal(16, 6));
  EXPECT_EQ(BindFor("3.1.3", sql).fields[0].type, Type::Decimal(38, 18));
  EXPECT_EQ(BindFor("2.3.10", sql).fields[0].type, Type::Decimal(16, 6));
  EXPECT_THROW(BindFor("3.1.3000.7.1.9.0-387", sql), Error);
}

TEST(HiveRelease, WhatIsNotKnownToAgreeIsLeftToThatHive) {
  for (const std::string call : {"concat(1.50, 'a')", "weekofyear('2024-02-30')", "1 IN ('1', '2')",
                                 "1 = 'a'", "typeof(1)", "greatest('a', NULL)"}) {
    EXPECT_NO_THROW(BindFor("4.0.1", "SELECT " + call)) << call;
    EXPECT_THROW(BindFor("3.1.3", "SELECT " + call), Error) << call;
  }
  EXPECT_NO_THROW(BindFor("3.1.3", "SELECT DATE '1998-12-01' - INTERVAL '90' DAY"));
}

// The expected texts are Hive 3.1.3's.
TEST(HiveRelease, Hive3ReadsTimesLenientlyAndInUtc) {
  const std::map<std::string, std::string> cases = {
      {"CAST('2024-02-30' AS DATE)", "2024-03-01"},
      {"CAST('2025--8-31' AS TIMESTAMP)", "2024-05-01 00:00:00"},
      {"CAST('2023-02-29 10:00:00' AS TIMESTAMP)", "2023-03-01 10:00:00"},
      {"CAST('12024-06-15' AS TIMESTAMP)", "+12024-06-15 00:00:0000"},
      {"last_day('0000-00-00')", "0002-11-30"},
      {"upper('\u10d0\u00e9')", "\u10d0\u00c9"},
      {"date_add('2024-13-01', 3)", "2025-01-04"},
      {"unix_timestamp(DATE '1970-01-02')", "86400"},
      {"from_unixtime(86400, 'dd/MM HH')", "02/01 00"}};
  BindContext context{.time_zone = "Asia/Tokyo", .release = &HiveRelease::Of("3.1.3")};
  for (const auto& [call, expected] : cases) {
    const PlanPtr plan = BindSql("SELECT CAST(" + call + " AS STRING)", context).plan;
    EXPECT_EQ(ExpressionsOf(plan->op).at(0)->value, Value(expected)) << call;
  }
}

TEST(HiveRelease, OlderHivesKeepRepeatedNamesAndGiveAnOverflowNoType) {
  EXPECT_EQ(BindFor("4.0.1", "SELECT 1 a, 2 a").fields[1].name, "a_1");
  EXPECT_EQ(BindFor("3.1.3", "SELECT 1 a, 2 a").fields[1].name, "a");
  EXPECT_EQ(BindFor("3.1.3", "SELECT 1E99BD").fields[0].type, kVoid);
}

TEST(HiveRelease, WhatItsOptimizerGetsWrongIsLeftToThatHive) {
  const std::string rows = "(SELECT explode(array(1, 2)) x)";
  const std::string exists = "EXISTS (SELECT 1 FROM " + rows + " u WHERE u.x = t.x)";
  const std::vector<std::string> queries = {
      "SELECT x FROM " + rows + " t WHERE x <=> 1 AND x IS NOT NULL",
      "SELECT DISTINCT 'a', x FROM " + rows + " t WHERE " + exists,
      "SELECT 1 FROM " + rows + " t, " + rows + " s WHERE (t.x = s.x OR t.x > 1) AND " + exists};
  for (const std::string& sql : queries) {
    EXPECT_NO_THROW(BindFor("4.0.1", sql)) << sql;
    EXPECT_THROW(BindFor("3.1.3", sql), Error) << sql;
  }
  EXPECT_NO_THROW(BindFor("3.1.3", "SELECT DISTINCT x FROM " + rows + " t WHERE " + exists));
}

TEST(HiveRelease, TheColumnsOfASetOperationHaveItsParsersAlias) {
  EXPECT_EQ(BindFor("4.0.1", "SELECT 1 a UNION SELECT 2").fields[0].name, "a");
  EXPECT_EQ(BindFor("3.1.3", "SELECT 1 a UNION SELECT 2").fields[0].name, "_u1.a");
  EXPECT_EQ(BindFor("3.1.3", "SELECT * FROM (SELECT 1 a EXCEPT SELECT 2) t UNION SELECT 2")
                .fields[0]
                .name,
            "_u2.a");
}

TEST(HiveRelease, AnOlderSiteIsSentOnlyWhatItAnswersAlike) {
  ColumnFactory columns;
  const ExprPtr day = Ref(columns.Make("day", kDate));
  const ExprPtr year = Call(GetFunction("year"), kInt, {day});
  const Dialect& older = HiveDialect(HiveRelease::Of("3.1.3"));
  EXPECT_TRUE(HiveDialect().Supports(*year));
  EXPECT_FALSE(older.Supports(*year));
  EXPECT_TRUE(older.Supports(*Predicate("<", {day, Literal(int64_t{0}, kDate)})));
}

std::string LineOf(const std::string& text, std::string_view type_name) {
  const Type type = Type::Parse(type_name).value_or(kVoid);
  Batch batch = EmptyBatch({{"c", type}});
  AppendRow(batch, {ValueOf(text, type)});
  return DelimitedLine(batch, 0, std::array<size_t, 1>{1});
}

TEST(DelimitedText, KeepsValuesApartOrRefuses) {
  EXPECT_EQ(LineOf("a\n\1\\N", "string"), "\\N\1a\\n\\\1\\\\N");
  EXPECT_EQ(LineOf(R"({"k":[1,null]})", "map<string,array<int>>"),
            "\\N\1k\3"
            "1\4\\N");
  EXPECT_EQ(LineOf(R"({"a":null})", "struct<a:int>"), "\\N\1\\N\2");
  EXPECT_THROW(LineOf("[null]", "array<int>"), Error);
  EXPECT_THROW(LineOf(R"([""])", "array<string>"), Error);
}

}  // namespace
}  // namespace cleave
