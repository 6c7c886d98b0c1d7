#include "grammar/parser.h"

#include <gmock/gmock.h>

#include "grammar/error.h"
#include "grammar/text.h"

namespace cleave {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;

std::string Show(const ast::Expr& expr) {
  if (expr.args.empty()) return expr.text;
  std::string text = "(" + expr.text;
  for (const ast::Expr& arg : expr.args) text += " " + Show(arg);
  return text + ")";
}

std::string Tree(const std::string& expr) {
  return Show(std::get<ast::QueryPtr>(Parse("SELECT " + expr))->select.items.at(0).expr);
}

std::string Refusal(const std::string& sql) {
  try {
    Parse(sql);
  } catch (const Error& error) {
    return error.what();
  }
  return "accepted";
}

std::string Repeat(const std::string& text, int times) {
  std::string repeated;
  while (times-- > 0) repeated += text;
  return repeated;
}

TEST(Parser, FollowsHivesPrecedence) {
  EXPECT_EQ(Tree("a - b - c * -d || e"), "(|| (- (- a b) (* c (negative d))) e)");
  EXPECT_EQ(Tree("NOT a = b OR c AND d IS NOT NULL"),
            "(or (not (= a b)) (and c (not (isnull d))))");
  EXPECT_EQ(Tree("a NOT BETWEEN 1 AND 2 AND b"), "(and (not (between a 1 2)) b)");
  EXPECT_EQ(Tree("a < b != c IN (1)"), "(<> (< a b) (in c 1))");
}

TEST(Parser, TakesUnreservedWordsAndBackticksAsNames) {
  EXPECT_EQ(Tree("YEAR(Day) + t.first + `Se``lect`"), "(+ (+ (year day) (first t)) se`lect)");
}

TEST(Parser, FoldsNamesInEveryScript) {
  EXPECT_EQ(Tree("`Été` + `СУММА` + `ΟΔΟΣ`"), "(+ (+ été сумма) οδος)");
}

TEST(Parser, TurnsACastWithAFormatIntoACall) {
  EXPECT_EQ(Tree("CAST(a AS date FORMAT 'YYYY')"), "(cast_format a YYYY (date ))");
}

TEST(Parser, RefusesBytesThatItCannotDecodeAsHiveDoes) {
  EXPECT_THAT(Refusal("SELECT _UTF-8 0xFF"), HasSubstr("character set lacks"));
  EXPECT_THAT(Refusal("SELECT _SJIS 0x41"), HasSubstr("in this character set"));
  EXPECT_THAT(Refusal("SELECT _UTF-8 0x414"), HasSubstr("whole bytes"));
}

TEST(Parser, UnescapesStringsAsHiveDoes) {
  EXPECT_EQ(UnquoteString(R"('\ud83d\udc22\101\'\d\%')"), "🐢A'd\\%");
}

TEST(Parser, GivesThePlaceOfAnError) {
  EXPECT_THAT(Refusal("SELECT a\nFROM t WHERE )"), HasSubstr("ParseException line 2:13"));
  EXPECT_THAT(Refusal("SELECT '\xff'"), HasSubstr("UTF-8"));
}

TEST(Parser, NamesWhatItDoesNotSupport) {
  EXPECT_THAT(Refusal("SELECT lag(a) IGNORE NULLS OVER (ORDER BY b) FROM t"),
              HasSubstr("IGNORE NULLS"));
  EXPECT_THAT(Refusal("(SELECT a FROM t LIMIT 5) LIMIT 1"), HasSubstr("both inside and after"));
  EXPECT_THAT(Refusal("SELECT sum(a) OVER (ROWS BETWEEN 1 FOLLOWING AND 1 PRECEDING) FROM t"),
              HasSubstr("Window range invalid"));
}

TEST(Parser, RefusesDepthThatWouldExhaustTheStack) {
  for (const char* opening : {"(", "NOT ", "- ", "CASE WHEN ", "a["}) {
    EXPECT_THAT(Refusal("SELECT " + Repeat(opening, 20000) + "1"), HasSubstr("nesting")) << opening;
  }
  EXPECT_THAT(Refusal("SELECT 1" + Repeat("+1", 1000)), HasSubstr("chain"));
  EXPECT_THAT(Refusal("SELECT (1" + Repeat("+1", 190) + ")" + Repeat("+1", 190)),
              HasSubstr("deep"));
  EXPECT_EQ(Refusal("SELECT " + Repeat("(", 50) + "a" + Repeat(" OR a", 2000) + Repeat(")", 50)),
            "accepted");
}

TEST(Lexer, TakesAnyText) {
  std::vector<std::string> texts;
  for (const Token& token : Tokenize("ADD Jar /é/x; -- c\n`A b` 'open"))
    texts.push_back(token.text);
  EXPECT_THAT(texts, ElementsAre("add", "jar", "/", "é", "/", "x", ";", "a b", "'", "open"));
}

TEST(Lexer, SplitsScriptsOnlyAtRealSemicolons) {
  EXPECT_THAT(SplitStatements("\xef\xbb\xbfSELECT 'é;';;\r\nSELECT `;` -- ;\n; -- end"),
              ElementsAre("SELECT 'é;'", "SELECT `;` -- ;"));
}

}  // namespace
}  // namespace cleave
