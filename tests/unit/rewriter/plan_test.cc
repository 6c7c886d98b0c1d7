// Runs tests/plans/*.test. With CLEAVE_RECORD set, rewrites the text under each ----.

#include <fmt/format.h>
#include <gtest/gtest.h>

#include <filesystem>
#include <fstream>

#include "grammar/error.h"
#include "rewriter/emit/explain.h"
#include "rewriter/rules/rewriter.h"
#include "tests/unit/rewriter/fixtures.h"

namespace cleave {
namespace {

// `directive` is "plan", then any of fires=RULE, never=RULE, bucket_join=always and reveal_matches.
std::string PlanText(const std::string& directive, const std::string& sql) {
  static const BindContext kTables = TablesFrom(ReadTestFile("plans/tables"));
  const auto says = [&](const std::string& word) {
    return directive.find(word) != std::string::npos;
  };
  try {
    const BoundQuery bound = BindSql(sql, kTables);
    const SplitPlan split =
        Rewrite(bound, {says("bucket_join=always") ? BucketJoin::kAlways : BucketJoin::kAuto,
                        {},
                        says("reveal_matches")});
    for (const std::string& rule : OptionalRules()) {
      EXPECT_FALSE(says((split.fired.contains(rule) ? "never=" : "fires=") + rule)) << rule;
    }
    return fmt::format("{}\n", fmt::join(Explain(*split.plan, HiveDialect(), HiveDialect()), "\n"));
  } catch (const Error& error) {
    return fmt::format("error: {}\n", error.what());
  }
}

std::vector<std::string> PlanFiles() {
  std::vector<std::string> names;
  for (const auto& entry : std::filesystem::directory_iterator(TESTS_DIR "/plans")) {
    if (entry.path().extension() == ".test") names.push_back(entry.path().stem());
  }
  return names;
}

class PlanFile : public testing::TestWithParam<std::string> {};

TEST_P(PlanFile, GivesTheExpectedPlans) {
  const std::string path = "plans/" + GetParam() + ".test";
  const std::string text = ReadTestFile(path);
  const bool recording = std::getenv("CLEAVE_RECORD") != nullptr;
  std::vector<std::string> cases;
  for (size_t start = 0; start < text.size();) {
    const size_t end = std::min(text.find("\n\n", start), text.size() - 1) + 1;
    const std::string block = "\n" + text.substr(start, end - start);
    start = end + 1;
    const size_t directive = block.find("\nplan");
    const size_t rule = block.find("\n----\n");
    ASSERT_TRUE(directive < rule && rule != std::string::npos) << block;
    const size_t sql = block.find('\n', directive + 1) + 1;
    SCOPED_TRACE(block.substr(0, rule));
    const std::string actual =
        PlanText(block.substr(directive, sql - directive), block.substr(sql, rule - sql));
    EXPECT_TRUE(recording || actual == block.substr(rule + 6)) << "got:\n" << actual;
    cases.push_back(block.substr(1, rule + 5) + actual);
  }
  ASSERT_FALSE(cases.empty());
  if (recording) {
    std::ofstream(TESTS_DIR "/" + path) << fmt::format("{}", fmt::join(cases, "\n"));
    GTEST_SKIP() << "recorded, not checked";
  }
}

INSTANTIATE_TEST_SUITE_P(Files, PlanFile, testing::ValuesIn(PlanFiles()),
                         [](const auto& file) { return file.param; });

}  // namespace
}  // namespace cleave
