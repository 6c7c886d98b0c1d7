// The locks of either back end, and then what happens when those in PostgreSQL lapse.

#include <future>

#include "tests/unit/storage/stored_catalog.h"

namespace cleave {
namespace {

using enum Locks::Purpose;

class AnyLocks : public StoredCatalog {
 protected:
  // Null if it would have to wait.
  static Locks::Held TryLock(const Catalog& of, Locks::Purpose purpose, const char* table = "t") {
    std::stop_source no_waiting;
    no_waiting.request_stop();
    try {
      return of.locks().OnTables({{"db", table}}, purpose, no_waiting.get_token());
    } catch (const Error& error) {
      if (error.sql_state() != Cancelled().sql_state()) throw;
      return nullptr;
    }
  }
};

class LapsingLocks : public AnyLocks {
 protected:
  // As another process does when it finds the rows too old.
  void Lapse() const { RunSql("DELETE FROM members"); }
  void AwaitNewTerm() const {
    ASSERT_TRUE(
        Eventually([&] { return !RunSql("SELECT 1 FROM members WHERE seen > 0").empty(); }));
  }
};

INSTANTIATE_TEST_SUITE_P(BackEnds, AnyLocks, testing::Values("Sqlite", "Postgres"), NameOfBackEnd);
INSTANTIATE_TEST_SUITE_P(BackEnds, LapsingLocks, testing::Values("Postgres"), NameOfBackEnd);

TEST_P(AnyLocks, AppendersShareATableOnlyWithEachOther) {
  const auto other = Open();
  auto first = TryLock(*catalog, kAppending);
  auto second = TryLock(*other, kAppending);
  ASSERT_TRUE(first && second);
  EXPECT_FALSE(TryLock(*other, kWriting));
  EXPECT_TRUE(TryLock(*other, kWriting, "u"));
  EXPECT_FALSE(first->TryUpgrading());
  second.reset();
  EXPECT_TRUE(first->TryUpgrading());
  EXPECT_FALSE(TryLock(*other, kAppending));
  EXPECT_FALSE(TryLock(*catalog, kAppending));
  first.reset();
  EXPECT_FALSE(other->locks().IsAnyTableLocked());
}

TEST_P(AnyLocks, AWaitingWriterGoesBeforeLaterAppenders) {
  const auto other = Open();
  auto appender = TryLock(*catalog, kAppending);
  auto writer = std::async(std::launch::async,
                           [&] { return other->locks().OnTables({{"db", "t"}}, kWriting); });
  EXPECT_TRUE(Eventually([&] { return !TryLock(*catalog, kAppending); }));
  appender.reset();
  EXPECT_TRUE(writer.get());
}

TEST_P(AnyLocks, AMoveTurnsWritersAway) {
  const auto other = Open();
  const auto move = TryLock(*catalog, kMoving);
  for (const auto purpose : {kAppending, kWriting, kMoving}) {
    EXPECT_THAT([&] { std::ignore = other->locks().OnTables({{"db", "t"}}, purpose); },
                FailsWith("db.t is being moved"));
  }
}

TEST_P(AnyLocks, OneCommandAtATimeDoesUpkeep) {
  const auto other = Open();
  auto upkeep = catalog->locks().ForUpkeep();
  EXPECT_FALSE(other->locks().IsAnyTableLocked());
  EXPECT_THAT([&] { std::ignore = other->locks().ForUpkeep(); }, FailsWith("is running"));
  upkeep.reset();
  EXPECT_TRUE(other->locks().ForUpkeep());
}

TEST_P(AnyLocks, NobodyIsAloneBesideAnother) {
  EXPECT_THAT([&] { CatalogStorage::Of(config)->EnterAlone(); }, FailsWith("`cleave serve` first"));
  catalog.reset();
  const auto alone = CatalogStorage::Of(config);
  alone->EnterAlone();
  EXPECT_THAT([&] { Open(); }, FailsWith("`cleave recover` or `move-catalog` is running"));
}

TEST_P(LapsingLocks, AWriterCanNeitherClaimNorCommit) {
  Put(MadeUp("t", 1));
  auto lock = TryLock(*catalog, kAppending);
  const auto from = catalog->Current();
  const CatalogChange claimed = Claimed(*from, {EntryFor(WithOneMoreSegment(Stored()))});
  Lapse();
  for (int term = 0; term < 2; ++term) {
    EXPECT_THAT([&] { catalog->Commit(claimed, from->version); }, FailsWith("lost its lock"));
    EXPECT_THAT([&] { Put(WithOneMoreSegment(Stored())); }, FailsWith("lost its lock"));
    EXPECT_THAT([&] { lock->Confirm(); }, FailsWith("lost its lock"));
    AwaitNewTerm();
  }
  EXPECT_TRUE(catalog->MayHaveLostLock({"db", "t"}));
  EXPECT_FALSE(TryLock(*catalog, kAppending));
  Put(MadeUp("u", 1));

  lock.reset();
  lock = TryLock(*catalog, kAppending);
  Put(WithOneMoreSegment(Stored()));
  EXPECT_EQ(Stored().segments.size(), 2);
}

TEST_P(LapsingLocks, UpkeepCanDoNothingMore) {
  const auto upkeep = catalog->locks().ForUpkeep();
  Lapse();
  AwaitNewTerm();
  EXPECT_THAT([&] { TryLock(*catalog, kWriting); }, FailsWith("lost its lock"));
  EXPECT_THAT([&] { Put(MadeUp("t", 1)); }, FailsWith("lost its lock"));
}

TEST_P(LapsingLocks, AReaderLearnsOfIt) {
  const auto leased = catalog->Lease();
  Catalog::ConfirmLease(leased);
  Lapse();
  AwaitNewTerm();
  EXPECT_THAT([&] { Catalog::ConfirmLease(leased); }, FailsWith("`gc` may have dropped"));
  Catalog::ConfirmLease(catalog->Lease());
}

TEST_P(LapsingLocks, AKeyringIsReplacedOnlyAsItWasRead) {
  const auto store = CatalogStorage::Of(config)->keyring();
  const std::string read = store->Read();
  keys->AddKey();
  EXPECT_THAT([&] { store->Replace(read, "older"); }, FailsWith("changed the keyring meanwhile"));
}

}  // namespace
}  // namespace cleave
