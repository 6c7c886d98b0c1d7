// Runs tests/plans/*.test. With CLEAVE_RECORD set, rewrites the text under each ----.

#include <fmt/format.h>
#include <gtest/gtest.h>

#include <algorithm>
#include <filesystem>
#include <fstream>
#include <sstream>

#include "grammar/error.h"
#include "rewriter/emit/cluster_dialect.h"
#include "rewriter/emit/explain.h"
#include "rewriter/rules/rewriter.h"
#include "tests/unit/rewriter/fixtures.h"

namespace cleave {
namespace {

// A case's first line: "plan", then any of fires=RULE, never=RULE, bucket_join=always, force_rules,
// check_rows, in_order, reveal_matches, least_rows=1, offload=always and offload=auto.
struct Directive {
  RewriteOptions options;
  std::map<std::string, bool> fires;  // By rule.
};

Directive ReadDirective(const std::string& line) {
  const std::vector<std::string> rules = OptionalRules();
  Directive directive;
  std::istringstream words(line);
  for (std::string word; words >> word;) {
    const std::string rule = word.substr(word.find('=') + 1);
    if (word == "bucket_join=always") {
      directive.options.bucket_join = BucketJoin::kAlways;
    } else if (word == "force_rules") {
      directive.options.force_rules = true;
    } else if (word == "check_rows") {
      directive.options.checks_rows = true;
    } else if (word == "in_order") {
      directive.options.reads_in_order = [](Source) { return true; };
    } else if (word == "least_rows=1") {
      directive.options.least_rows = [](const TableName&) { return 1; };
    } else if (word == "offload=always" || word == "offload=auto") {
      directive.options.offload = rule == "auto" ? Offload::kAuto : Offload::kAlways;
      directive.options.supports = [](Source source, const Expr& expr) {
        return source != Source::kCluster || ClusterDialect(HiveDialect()).Supports(expr);
      };
    } else if (word == "reveal_matches") {
      directive.options.reveal_matches = true;
    } else if ((word.starts_with("fires=") || word.starts_with("never=")) &&
               std::count(rules.begin(), rules.end(), rule) > 0 &&
               !directive.fires.contains(rule)) {
      directive.fires[rule] = word.starts_with("fires=");
    } else if (word != "plan") {
      throw std::invalid_argument("unknown or repeated: " + word);
    }
  }
  return directive;
}

std::string PlanText(const Directive& directive, const std::string& sql) {
  static const BindContext kTables = TablesFrom(ReadTestFile("plans/tables"));
  try {
    const BoundQuery bound = BindSql(sql, kTables);
    const auto text_of = [](const SplitPlan& split) {
      return fmt::format("{}\n",
                         fmt::join(Explain(*split.plan, HiveDialect(), HiveDialect()), "\n"));
    };
    const SplitPlan split = Rewrite(bound, directive.options);
    for (const auto& [rule, fires] : directive.fires) {
      RewriteOptions without = directive.options;
      without.rules_off = {rule};
      // Some rules build their nodes anew even where they change nothing.
      const bool fired =
          split.fired.contains(rule) && text_of(Rewrite(bound, without)) != text_of(split);
      EXPECT_EQ(fired, fires) << rule;
    }
    return text_of(split);
  } catch (const Error& error) {
    EXPECT_TRUE(directive.fires.empty()) << "no rule ran: " << error.what();
    return fmt::format("error: {}\n", error.what());
  }
}

std::vector<std::string> PlanFiles() {
  std::vector<std::string> names;
  for (const auto& entry : std::filesystem::directory_iterator(TestPath("plans"))) {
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
    const std::string actual = PlanText(ReadDirective(block.substr(directive, sql - directive)),
                                        block.substr(sql, rule - sql));
    EXPECT_TRUE(recording || actual == block.substr(rule + 6)) << "got:\n" << actual;
    cases.push_back(block.substr(1, rule + 5) + actual);
  }
  ASSERT_FALSE(cases.empty());
  if (recording) {
    std::ofstream(TestPath(path)) << fmt::format("{}", fmt::join(cases, "\n"));
    GTEST_SKIP() << "recorded, not checked";
  }
}

INSTANTIATE_TEST_SUITE_P(Files, PlanFile, testing::ValuesIn(PlanFiles()),
                         [](const auto& file) { return file.param; });

TEST(PlanDirective, RefusesWhatIsMisspelt) {
  for (const char* line :
       {"plan fires=MapFilter", "plan never=MapFilterss", "plan fire=MapFilters",
        "plan fires=", "plan bucket_join=allways", "plan fires=SendKeys never=SendKeys"})
    EXPECT_THROW(ReadDirective(line), std::invalid_argument) << line;
}

TEST(PlanDirective, EachOptionalRuleHasACaseWhereItFiresAndANearMiss) {
  std::set<std::pair<std::string, bool>> seen;
  for (const std::string& name : PlanFiles()) {
    std::istringstream lines(ReadTestFile("plans/" + name + ".test"));
    for (std::string line; std::getline(lines, line);) {
      if (!line.starts_with("plan ")) continue;
      for (const auto& expectation : ReadDirective(line).fires) seen.insert(expectation);
    }
  }
  for (const std::string& rule : OptionalRules()) {
    EXPECT_TRUE(seen.contains({rule, true})) << "no case has fires=" << rule;
    EXPECT_TRUE(seen.contains({rule, false})) << "no case has never=" << rule;
  }
}

}  // namespace
}  // namespace cleave
