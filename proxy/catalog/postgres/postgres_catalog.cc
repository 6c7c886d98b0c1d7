#include "proxy/catalog/postgres/postgres_catalog.h"

#include <fmt/core.h>
#include <spdlog/spdlog.h>

#include "proxy/catalog/postgres/schema.h"
#include "proxy/catalog/record_cipher.h"

namespace cleave {
namespace {

// A policy is sealed as a record of no name, whose key is its member.
std::string OpenPolicy(RecordCipher& cipher, const std::vector<std::string>& row) {
  return cipher.Open(std::stoi(row[1]), {}, row[0], row[2]);
}

}  // namespace

PostgresCatalog::PostgresCatalog(std::shared_ptr<Membership> membership, Keys& keys)
    : SqlCatalog(keys),
      membership_(std::move(membership)),
      pool_(membership_->pool()),
      locks_(*membership_) {
  CheckAtStart();
}

void PostgresCatalog::Transact(Access access, const Work& work) {
  if (access == Access::kStatements) return pool_.Use(PostgresPool::Wait::kPatiently, work);
  access == Access::kRead ? pool_.Read(work) : pool_.Write(work);
}

// A dump that is restored gives the table another number. A physical standby has the same.
std::string PostgresCatalog::Identity() { return Query("SELECT 'counters'::regclass::oid")[0][0]; }

// This is all that a query asks of PostgreSQL, unless something has changed.
std::shared_ptr<const Snapshot> PostgresCatalog::Ask(PostgresPool::Wait wait) {
  // Whoever cleans up after such a commit goes by the next snapshot, so that waits for it.
  if (int64_t unsettled = unsettled_; unsettled > 0 && wait == PostgresPool::Wait::kPatiently) {
    pool_.Write([](const SqlConnection&) {});
    unsettled_.compare_exchange_strong(unsettled, 0);
  }
  const auto seen = LastSeen();
  std::map<std::string, std::string> now;
  for (const auto& row :
       pool_.Run(wait,
                 "SELECT name, next::TEXT FROM counters UNION ALL "
                 "SELECT 'keyring', md5(wrapped) FROM keyring UNION ALL "
                 "SELECT 'policies', count(*) || ' ' || sum(arrival) FROM policies"))
    now[row[0]] = row[1];
  if (!now.contains("format"))
    throw Error(fmt::format("The catalog at {} is gone. `cleave recover` rebuilds it.",
                            pool_.config().Describe()));
  RequireKnownFormat(pool_.config(), std::stoll(now["format"]));
  if (const Stamps stamps{now["lineage"], now["keyring"], now["policies"]};
      stamps != *stamps_.Get())
    Follow(stamps);
  return CatchUp(std::stoll(now["version"]), seen);
}

void PostgresCatalog::Follow(const Stamps& stamps) {
  const std::scoped_lock lock(follow_mutex_);
  const auto known = stamps_.Get();
  try {
    if (stamps.keyring != known->keyring) keys().Reload();
  } catch (const CatalogOutage&) {
    throw;
  } catch (const Error& error) {
    spdlog::warn("this process goes on with the keys that it has: {}", error.what());
  }
  if (stamps.lineage != known->lineage) {
    ++replacements_;
    ReadAnew();
  }
  if (stamps.policies != known->policies) ReadPolicies();
  stamps_.Set(stamps);
}

void PostgresCatalog::Fence(const SqlConnection& sql, const CatalogChange& change) {
  std::set<TableName> names;
  for (const Edit& edit : change.edits) names.insert(edit.name);
  locks_.Fence(sql, names);
}

// Writes take turns. So a second try starts only when the first has ended one way or the other, and
// the receipt tells which.
void PostgresCatalog::Commit(const CatalogChange& change, int64_t expected_version) {
  const SqlParameters receipt{pool_.process(), change.manifest.empty()
                                                   ? Segment{crypto::RandomWord()}.name()
                                                   : change.manifest};
  bool is_in_doubt = false;
  try {
    pool_.Write([&](const SqlConnection& sql) {
      // If this process was paused, `recover` may have committed its manifest for it.
      is_in_doubt = !sql.Run(
                            "SELECT 1 FROM receipts WHERE process = ?1 AND manifest = ?2 UNION ALL "
                            "SELECT 1 FROM live_manifests WHERE segment = ?2",
                            receipt)
                         .empty();
      if (is_in_doubt) return;
      ApplyCommit(sql, change, expected_version);
      sql.Run(
          "INSERT INTO receipts VALUES (?1, ?2) ON CONFLICT (process) DO UPDATE SET manifest = ?2",
          receipt);
      is_in_doubt = true;
    });
  } catch (const Error& error) {
    if (!is_in_doubt) throw;
    ++unsettled_;
    throw UnknownOutcome(error);
  }
}

void PostgresCatalog::Publish(const std::string& document) {
  const std::scoped_lock lock(publish_mutex_);
  const int64_t term = membership_->Term();
  if (own_document_.first == term && own_document_.second == document) return;
  pool_.Write([&](const SqlConnection& sql) {
    const int root_key = AdoptNewestKey(sql);
    sql.Queue("DELETE FROM policies WHERE member = ?1", {term});
    sql.Queue(
        "INSERT INTO policies SELECT id, nextval('arrivals'), ?2, ?3 FROM members WHERE id = ?1",
        {term, root_key,
         Blob{RecordCipher(keys().ring()).Seal(root_key, {}, std::to_string(term), document)}});
  });
  own_document_ = {term, document};
}

void PostgresCatalog::ReadPolicies() {
  RecordCipher cipher(keys().ring());
  std::vector<std::string> documents;
  for (const auto& row : Query("SELECT member, root_key, sealed FROM policies JOIN members "
                               "ON id = member WHERE process <> ?1 ORDER BY arrival",
                               {pool_.process()})) {
    if (!keys().ring().Has(std::stoi(row[1]))) keys().Reload();
    documents.push_back(OpenPolicy(cipher, row));
  }
  published_.Set(std::move(documents));
}

void PostgresCatalog::ResealMore(const SqlConnection& sql, int root_key) {
  RecordCipher cipher(keys().ring());
  for (const auto& row : sql.Run("SELECT member, root_key, sealed FROM policies")) {
    sql.Queue("UPDATE policies SET root_key = ?2, sealed = ?3 WHERE member = ?1",
              {int64_t{std::stoll(row[0])}, root_key,
               Blob{cipher.Seal(root_key, {}, row[0], OpenPolicy(cipher, row))}});
  }
}

// Their fingerprints stay, so that a machine that has been off can tell that its copy is to go.
void PostgresCatalog::ForgetKeys(const std::set<int>& retired) {
  SqlCatalog::ForgetKeys(retired);
  for (const int key : retired)
    Query("INSERT INTO retired_keys VALUES (?1) ON CONFLICT DO NOTHING",
          {keys().ring().Fingerprint(key)});
}

// VACUUM keeps the old rows that an open transaction or a standby may still read.
void PostgresCatalog::Scrub() {
  const std::string now = Query("SELECT pg_current_xact_id()::xid")[0][0];
  const auto is_held_back = [&] {
    return !Query(
                "SELECT 1 FROM (SELECT backend_xmin AS oldest FROM pg_stat_activity "
                "WHERE pid <> pg_backend_pid() AND usename IS NOT NULL "
                "AND coalesce(datname, current_database()) = current_database() "
                "UNION ALL SELECT xmin FROM pg_replication_slots) readers "
                "WHERE age(oldest) > age(?1::xid)",
                {now})
                .empty();
  };
  const auto deadline = std::chrono::steady_clock::now() + pool_.config().lease;
  while (is_held_back()) {
    if (std::chrono::steady_clock::now() > deadline) {
      throw Error(
          fmt::format("A transaction or a standby keeps reading the catalog at {}, so its old rows "
                      "stay. End that, and run the command again.",
                      pool_.config().Describe()));
    }
    std::this_thread::sleep_for(std::chrono::milliseconds(20));
  }
  Query("VACUUM FULL records");
}

}  // namespace cleave
