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
  for (const std::string call : {"CAST(1.50 AS STRING)", "CAST('2024-02-30' AS DATE)",
                                 "1 IN ('1', '2')", "instr('ab', 'b')", "typeof(1)"}) {
    EXPECT_NO_THROW(BindFor("4.0.1", "SELECT " + call)) << call;
    EXPECT_THROW(BindFor("3.1.3", "SELECT " + call), Error) << call;
  }
  EXPECT_NO_THROW(BindFor("3.1.3", "SELECT DATE '1998-12-01' - INTERVAL '90' DAY"));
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
