// Commits that fail at each step, and catalogs rebuilt from what they leave at the site.

#include "proxy/catalog/committer.h"
#include "proxy/catalog/replay.h"
#include "proxy/catalog/sqlite/sqlite_catalog.h"
#include "rewriter/schema/layout.h"
#include "tests/unit/storage/fakes.h"
#include "tests/unit/storage/tables.h"

namespace cleave {
namespace {

class CommitTest : public testing::Test {
 protected:
  void Commit(Table table) {
    committer.Commit({{table.name, std::make_shared<const Table>(std::move(table))}});
  }
  Table Stored() { return *catalog.Current()->Find(name); }
  void Append() { Commit(WithOneMoreSegment(Stored())); }

  std::vector<Manifest> AtSite() { return ReadManifests(site, keyring, 0).opened; }

  Catalog& Recovered(const std::vector<Manifest>& manifests) {
    recovered = std::make_unique<FakeCatalog>(keyring);
    Replay(manifests, keyring, *recovered);
    return *recovered;
  }
  std::vector<uint64_t> RecoveredSegments(const std::vector<Manifest>& manifests) {
    return SegmentIds(*Recovered(manifests).Current()->Find(name));
  }

  const TableName name{"db", "t"};
  const crypto::Keyring keyring = crypto::Keyring::Generate();
  TemporaryFolder folder;
  FakeCatalog catalog{keyring};
  FaultySite site{Side::kPrivate, folder.path()};
  Committer committer{catalog, keyring, site, folder.path()};
  std::unique_ptr<FakeCatalog> recovered;
};

TEST_F(CommitTest, AFailureAtAnyStepChangesNothingNowOrAfterRecovery) {
  Commit(MadeUpTable(keyring, "t", 1));
  for (const char* step : {"Claim", "CreateFragment", "AddSegment", "Commit"}) {
    SCOPED_TRACE(step);
    const std::vector<uint64_t> before = SegmentIds(Stored());
    catalog.before_step = site.before_step = FailAt(step);
    EXPECT_THAT([&] { Append(); }, FailsWith(step));
    EXPECT_EQ(SegmentIds(Stored()), before);
    catalog.before_step = site.before_step = FailAt("no step");
    Append();
  }
  // The last failure left a manifest, which recovery must pass over, and `gc` must find.
  const std::vector<Manifest> manifests = AtSite();
  ASSERT_EQ(manifests.size(), 6);
  EXPECT_EQ(RecoveredSegments(manifests), SegmentIds(Stored()));
  for (Catalog* each : {&catalog, recovered.get()}) {
    EXPECT_THAT(each->ListGarbage(), testing::Contains(testing::Field(
                                         &Garbage::object, ManifestObject(manifests[4].segment))));
  }
}

TEST_F(CommitTest, AFailedRenameDoesNotComeBackAsASecondTable) {
  Commit(MadeUpTable(keyring, "t", 1));
  Table renamed = Stored();
  PinStoredNames(renamed);
  renamed.name.table = "u";
  catalog.before_step = FailAt("Commit");
  EXPECT_THROW(committer.Commit({{renamed.name, std::make_shared<const Table>(renamed)}, {name}}),
               Error);
  catalog.before_step = FailAt("no step");
  Append();
  EXPECT_THAT(Recovered(AtSite()).Current()->tables, testing::ElementsAre(testing::Key(name)));
}

TEST_F(CommitTest, AWriterThatReadAnOlderTableIsRefused) {
  Commit(MadeUpTable(keyring, "t", 1));
  const Table read = Stored();
  Append();
  EXPECT_THAT([&] { Commit(WithOneMoreSegment(read)); }, FailsWith("Another writer changed db.t"));
  committer.Commit({{name}});
  EXPECT_THAT([&] { Commit(read); }, FailsWith("Another writer changed db.t"));
  EXPECT_EQ(AtSite().size(), 3);
}

TEST_F(CommitTest, RecoveryNeedsEveryManifestSinceTheLastCheckpoint) {
  Commit(MadeUpTable(keyring, "t", 1));
  Append();
  Append();
  std::vector<Manifest> manifests = AtSite();
  manifests.erase(manifests.begin() + 1);
  EXPECT_THAT([&] { Recovered(manifests); }, FailsWith("Manifest 2 of db.t is missing"));

  committer.Checkpoint(name);
  committer.Checkpoint(name);
  Append();
  manifests = AtSite();
  ASSERT_EQ(manifests.size(), 5);
  // `gc` may stop anywhere while it drops those before the checkpoint.
  for (int dropped = 0; dropped < 3; ++dropped) {
    manifests.erase(manifests.begin());
    EXPECT_EQ(RecoveredSegments(manifests), SegmentIds(Stored()));
  }
}

TEST_F(CommitTest, RecoveryGivesNoRowIdTwice) {
  const Table table = MadeUpTable(keyring, "t", 1);
  const int64_t deleted_rows = 5'000'000'000'000;
  catalog.ReserveRowIds(table.id, deleted_rows);
  Commit(table);
  EXPECT_GT(Recovered(AtSite()).ReserveRowIds(table.id, 1), deleted_rows);
}

TEST_F(CommitTest, ARestartReadsManifestsOnlyIfTheCatalogLacksSome) {
  Commit(MadeUpTable(keyring, "t", 1));
  Catalog& backup = Recovered(AtSite());
  Append();
  int reads = 0;
  site.before_step = [&](std::string_view step) { reads += step == "ReadNumbered"; };
  Committer(catalog, keyring, site, folder.path()).freshness().Require();
  EXPECT_EQ(reads, 0);
  EXPECT_THAT([&] { Committer(backup, keyring, site, folder.path()).Commit({{name}}); },
              FailsWith("commits that this catalog lacks"));
  EXPECT_EQ(reads, 1);
}

TEST_F(CommitTest, ARefusedCommitTakesItsManifestBack) {
  Commit(MadeUpTable(keyring, "t", 1));
  catalog.before_step = [&](std::string_view step) {
    if (step == "Commit") throw Conflict(name);
  };
  EXPECT_THAT([&] { Append(); }, FailsWith("Another writer"));
  EXPECT_EQ(RecoveredSegments(AtSite()), SegmentIds(Stored()));
}

TEST_F(CommitTest, RecoveryDisbelievesAClaimThatWasVoided) {
  Commit(MadeUpTable(keyring, "t", 1));
  catalog.before_step = FailAt("Commit");
  EXPECT_THROW(Append(), Error);
  EXPECT_THROW(Commit(MadeUpTable(keyring, "new", 1)), Error);
  catalog.before_step = FailAt("no step");
  EXPECT_NE(RecoveredSegments(AtSite()), SegmentIds(Stored()));

  committer.VoidOpenClaims({name, {"db", "new"}});
  EXPECT_THAT(catalog.ListOpenClaims(), testing::IsEmpty());
  EXPECT_EQ(RecoveredSegments(AtSite()), SegmentIds(Stored()));
  EXPECT_EQ(recovered->Current()->tables.size(), 1);
}

TEST_F(CommitTest, ACatalogFindsAnothersCommitOfTheSameNumber) {
  Commit(MadeUpTable(keyring, "t", 1));
  Catalog& standby = Recovered(AtSite());
  Committer other(standby, keyring, site, folder.path());
  other.freshness().Require();
  CatalogChange failed = ChangeTo(*standby.Current(), {{{"db", "u"}}});
  standby.Claim(failed, standby.Current()->version);
  Append();
  EXPECT_THAT([&] { other.freshness().Require(); }, FailsWith("commits that this catalog lacks"));
}

TEST_F(CommitTest, ACatalogFindsACommitUnderAKeyThatItLacks) {
  Commit(MadeUpTable(keyring, "t", 1));
  Catalog& standby = Recovered(AtSite());
  crypto::Keyring grown = keyring.Without({});
  grown.AddKey(0);
  Committer(catalog, grown, site, folder.path()).Commit({{name}});
  EXPECT_THAT([&] { Committer(standby, keyring, site, folder.path()).freshness().Require(); },
              FailsWith("commits that this catalog lacks"));
}

TEST_F(CommitTest, TheManifestsOfAnotherInstallationAreNotRead) {
  Commit(MadeUpTable(keyring, "t", 1));
  const crypto::Keyring others = crypto::Keyring::Generate();
  FakeCatalog empty(others);
  site.before_step = FailAt("ReadNumbered");
  EXPECT_NO_THROW(Committer(empty, others, site, folder.path()).freshness().Require());
}

TEST_F(CommitTest, OneMoreSegmentCostsTheSameBytesInATableTenTimesAsLarge) {
  const auto file = folder.path() / "catalog.db";
  Keys::Create(folder.path() / "keyring", std::nullopt);
  Keys keys(KeyringFile(folder.path() / "keyring"), {});
  SqliteCatalog::Create(file);
  SqliteCatalog sqlite(file, keys);
  Committer real(sqlite, keys.ring(), site, folder.path());
  const auto put = [&](Table table) {
    real.Commit({{table.name, std::make_shared<const Table>(std::move(table))}});
  };
  // The WAL gets every page that a commit writes.
  const auto cost = [&](const std::string& table, int segments) {
    put(MadeUpTable(keys.ring(), table, segments));
    Sqlite(file).Run("PRAGMA wal_checkpoint(TRUNCATE)");
    site.stored_bytes = 0;
    for (int i = 0; i < 4; ++i) put(WithOneMoreSegment(*sqlite.Current()->Find({"db", table})));
    return std::pair(site.stored_bytes, std::filesystem::file_size(file.string() + "-wal"));
  };
  const auto [small_manifests, small_catalog] = cost("small", 300);
  const auto [large_manifests, large_catalog] = cost("large", 3000);
  EXPECT_LE(2 * large_manifests, 3 * small_manifests);
  EXPECT_LE(2 * large_catalog, 3 * small_catalog);
}

}  // namespace
}  // namespace cleave
