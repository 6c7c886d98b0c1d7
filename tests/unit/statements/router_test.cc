// The router against a fake of the private site.

#include "proxy/statements/router.h"

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include "proxy/backend/embedded/no_plain_tables.h"
#include "proxy/hs2/message.h"
#include "proxy/sites/site.h"
#include "tests/unit/rewriter/fixtures.h"

namespace cleave {
namespace {

using Feature = PrivateBackend::Feature;
using testing::HasSubstr;

const BindContext& Tables() {
  static const BindContext kTables = TablesFrom(
      "table pay 1000000\nname string 10 private\namount int 10 encrypted\nyr int 2 partition 2023 "
      "2024\n"
      "plain goals\ngoal int 0 private");
  return kTables;
}

// A site with the plain table `goals`, and the view `totals` of the split table. The router may
// only ask it questions: whatever would run something throws.
class FakeBackend final : public PrivateBackend {
 public:
  std::string_view name() const override { return "fake"; }
  bool Supports(Feature) const override { return has_engine; }
  PlainTables& plain_tables() override { return plain_tables_; }
  const hs2::TOpenSessionResp& opened() const override { return opened_; }
  Authorization authorization() override { return authorized; }
  std::optional<std::string> Lookup(const std::string& name) override {
    return settings.contains(name) ? std::optional(settings.at(name)) : std::nullopt;
  }
  TablePtr FindTable(const TableName& name) override {
    ++lookups;
    return has_engine ? Tables().find_table(name) : nullptr;
  }
  std::optional<View> FindView(const TableName& name) override {
    if (name.table != "totals") return std::nullopt;
    return View{{"totals", std::get<ast::QueryPtr>(Parse("SELECT sum(amount) AS total FROM pay"))},
                "db"};
  }
  Answerer AnswererFor(const Statement& statement) override {
    if (statement.sql != "SHOW TABLES") return nullptr;
    return []() -> Answer { throw std::logic_error("the router ran a statement"); };
  }
  bool FinishesUnasked(const StatementReading&, bool reads_split_table) const override {
    return finishes_unasked && reads_split_table;
  }
  void ReadFiles(const LoadRequest&, const RowTaker&) override { throw NoEngine(); }
  std::variant<Answer, std::string> Call(const Request&) override { throw NoEngine(); }

  bool has_engine = true;
  bool finishes_unasked = false;
  Authorization authorized;
  Settings settings;
  int lookups = 0;

 private:
  NoPlainTables plain_tables_;
  hs2::TOpenSessionResp opened_;
};

class RouterTest : public testing::Test {
 protected:
  RouterTest() {
    session.config = config;
    snapshot->tables[{"db", "pay"}] = Tables().find_table({"db", "pay"});
  }

  static std::string Describe(const Decision& decision) {
    constexpr std::array kNames = {"relay", "local",      "native",     "finish",
                                   "write", "partitions", "materialize"};
    const auto* relay = std::get_if<decision::Relay>(&decision);
    const auto* finish = std::get_if<decision::Finish>(&decision);
    const std::string reason = relay ? relay->reason.value_or("") : finish ? finish->reason : "";
    return kNames.at(decision.index()) + (reason.empty() ? "" : ": " + reason);
  }

  std::string RouteOf(const std::string& sql) {
    try {
      return Describe(Decide(Statement::Derived(sql, {}, "db", snapshot), session));
    } catch (const Error& error) {
      return std::string("error: ") + error.what();
    }
  }

  // After the site has said that the relayed statement reaches a split table.
  std::string SecondRouteOf(const std::string& sql) {
    const Statement statement = Statement::Derived(sql, {}, "db", snapshot);
    return Describe(DecideForSplitTable(statement, session,
                                        std::get<decision::Relay>(Decide(statement, session))));
  }

  SessionState session{std::make_unique<FakeBackend>(), "ann", "db", {}};
  FakeBackend& site = dynamic_cast<FakeBackend&>(*session.backend);
  std::shared_ptr<StatementConfig> config = std::make_shared<StatementConfig>();
  std::shared_ptr<Snapshot> snapshot = std::make_shared<Snapshot>();
};

TEST_F(RouterTest, RelaysWhatNamesNoSplitTableWithoutReadingIt) {
  for (const char* sql :
       {"SELECT goal FROM goals", "SELECT * FROM other.pay", "SELECT 'pay'", "FROB THE ) TABLE",
        "INSERT INTO goals VALUES (1)", "CREATE TABLE fresh (a int)", "DROP TABLE goals",
        "SET hive.cbo.enable=false", "USE other"})
    EXPECT_EQ(RouteOf(sql), "relay") << sql;
  EXPECT_EQ(site.lookups, 0);
}

TEST_F(RouterTest, RunsQueriesOnSplitTablesNatively) {
  for (const char* sql :
       {"SELECT name FROM pay", "SELECT 1 FROM DB.`PAY` JOIN goals ON goal = amount",
        "EXPLAIN SELECT name FROM pay"})
    EXPECT_EQ(RouteOf(sql), "native") << sql;
}

TEST_F(RouterTest, RelaysAQueryInWhichTheNameIsOnlyAnAlias) {
  EXPECT_EQ(RouteOf("SELECT goal AS pay FROM goals"), "relay");
}

TEST_F(RouterTest, FinishesWhatItCannotRunAndSaysWhy) {
  const std::string sql = "SELECT geo_hash(name) FROM pay";
  EXPECT_THAT(RouteOf(sql), testing::StartsWith("relay: "));
  EXPECT_THAT(SecondRouteOf(sql),
              testing::AllOf(testing::StartsWith("finish: "), HasSubstr("geo_hash")));
  site.finishes_unasked = true;
  EXPECT_THAT(RouteOf(sql), testing::StartsWith("finish: "));
}

TEST_F(RouterTest, DoesNotPlanAQueryTwice) {
  SecondRouteOf("SELECT geo_hash(name) FROM pay, goals");
  EXPECT_EQ(site.lookups, 1);
}

TEST_F(RouterTest, PlansAQueryOnceTheSiteSaysThatAViewReachesASplitTable) {
  EXPECT_EQ(SecondRouteOf("SELECT total FROM totals"), "native");
  EXPECT_EQ(SecondRouteOf("INSERT INTO goals SELECT total FROM totals"), "finish");
  EXPECT_EQ(SecondRouteOf("CREATE VIEW more AS SELECT * FROM totals"), "local");
}

TEST_F(RouterTest, LeavesMaskedTablesToTheSiteUnlessTheConfigSaysOtherwise) {
  site.authorized.may_hide_values = true;
  EXPECT_THAT(SecondRouteOf("SELECT name FROM pay"), HasSubstr("row filters or masks"));
  config->tables = ListedTables({TableSpec{.name = {"db", "pay"}, .finish_on_hive = false}});
  EXPECT_EQ(RouteOf("SELECT name FROM pay"), "native");
}

TEST_F(RouterTest, LeavesAQueryToTheSiteWhereAViewMayGrantMore) {
  const std::string sql = "SELECT total FROM totals, goals";
  EXPECT_EQ(SecondRouteOf(sql), "native");
  site.authorized.checks_privileges = true;
  EXPECT_THAT(SecondRouteOf(sql), HasSubstr("a view may grant"));
}

TEST_F(RouterTest, LeavesALargeFetchToTheSite) {
  config->finishing.most_fetched_bytes = 1000;
  EXPECT_THAT(SecondRouteOf("SELECT amount FROM pay"), HasSubstr("limits.fetched"));
  EXPECT_EQ(RouteOf("SELECT count(*) FROM pay"), "native");
}

TEST_F(RouterTest, LeavesAQueryToTheSiteUnderASettingThatChangesAnswers) {
  site.settings["hive.compat"] = "latest";
  EXPECT_THAT(SecondRouteOf("SELECT name FROM pay"), HasSubstr("hive.compat"));
}

TEST_F(RouterTest, TakesTheWritesOfWhatCleaveStoresOrIsToStore) {
  config->tables = ListedTables({TableSpec{.name = {"db", "list*"}}});
  for (const char* sql :
       {"INSERT INTO pay VALUES ('a', 1, 2024)", "DELETE FROM pay", "DROP TABLE db.pay",
        "DROP DATABASE db CASCADE", "CREATE TABLE listed (a int)"})
    EXPECT_EQ(RouteOf(sql), "write") << sql;
  EXPECT_EQ(RouteOf("CREATE TEMPORARY TABLE listed (a int)"), "relay");
  EXPECT_THAT(RouteOf("EXPORT TABLE pay TO 'x'"), HasSubstr("stored by Cleave"));
  EXPECT_EQ(RouteOf("CREATE TABLE copy LIKE pay"), "local");
}

TEST_F(RouterTest, DecidesOnCommandsWithoutRunningThem) {
  EXPECT_EQ(RouteOf("SET cleave.export=never"), "local");
  EXPECT_EQ(session.settings.Get("cleave.export"), std::nullopt);
  EXPECT_EQ(RouteOf("SHOW TABLES"), "local");
  EXPECT_EQ(RouteOf("SHOW PARTITIONS pay"), "partitions");
  EXPECT_EQ(RouteOf("SHOW PARTITIONS goals"), "relay");
}

TEST_F(RouterTest, NeverRelaysToASiteWithoutAnEngine) {
  site.has_engine = false;
  EXPECT_EQ(RouteOf("SELECT 1"), "native");
  EXPECT_EQ(RouteOf("SET hive.cbo.enable=false"), "local");
  EXPECT_EQ(RouteOf("CREATE TABLE fresh (a int)"), "write");
  EXPECT_THAT(RouteOf("SELECT geo_hash(name) FROM pay"), testing::StartsWith("error: "));
  EXPECT_THAT(RouteOf("SELECT goal FROM goals"), HasSubstr("Table not found"));
}

// A site can be sent a checked sub-query, and neither SQL nor a plan.
template <typename Query>
concept SiteTakes = requires(Site& site, Query query) { site.Query({query}, {}, {}); };
static_assert(SiteTakes<CheckedSubquery>);
static_assert(!SiteTakes<std::string> && !SiteTakes<SqlQuery> && !SiteTakes<PlanPtr>);

}  // namespace

}  // namespace cleave
