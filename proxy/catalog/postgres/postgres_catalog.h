#pragma once

#include "proxy/catalog/postgres/postgres_locks.h"
#include "proxy/catalog/sql_catalog.h"

namespace cleave {

// The catalog in PostgreSQL, for processes on any number of machines.
class PostgresCatalog final : public SqlCatalog {
 public:
  PostgresCatalog(std::shared_ptr<Membership> membership, Keys& keys);

  const Locks& locks() const override { return locks_; }
  std::shared_ptr<const Snapshot> Current() override { return Ask(PostgresPool::Wait::kPatiently); }
  // Throws UnknownOutcome if PostgreSQL stays away once it may have committed.
  void Commit(const CatalogChange& change, int64_t expected_version) override;
  int64_t epoch() const override { return pool_.losses() + replacements_; }
  void ForgetKeys(const std::set<int>& retired) override;
  void Scrub() override;

  bool is_shared() const override { return true; }
  bool MayHaveLostLock(const TableName& name) const override { return locks_.MayHaveLost(name); }
  void Publish(const std::string& document) override;
  std::shared_ptr<const std::vector<std::string>> Published() const override {
    return published_.Get();
  }

 private:
  // What may change beside the version. Each is a text that changes with it.
  struct Stamps {
    std::string lineage;  // The catalog as a whole, which `recover` replaces.
    std::string keyring;
    std::string policies;

    bool operator==(const Stamps&) const = default;
  };

  std::shared_ptr<const Snapshot> CurrentAtOnce() override {
    return Ask(PostgresPool::Wait::kBriefly);
  }
  void Transact(Access access, const Work& work) override;
  std::string Identity() override;
  void Fence(const SqlConnection& sql, const CatalogChange& change) override;
  void ResealMore(const SqlConnection& sql, int root_key) override;

  std::shared_ptr<const Snapshot> Ask(PostgresPool::Wait wait);
  void Follow(const Stamps& stamps);
  void ReadPolicies();

  const std::shared_ptr<Membership> membership_;
  PostgresPool& pool_;
  PostgresLocks locks_;
  std::atomic<int64_t> replacements_ = 0;
  std::atomic<int64_t> unsettled_ = 0;  // Commits of unknown outcome, which may yet take effect.
  std::mutex follow_mutex_;
  Replaceable<Stamps> stamps_{{}};
  Replaceable<std::vector<std::string>> published_{{}};
  std::mutex publish_mutex_;
  std::pair<int64_t, std::string> own_document_;  // With the term in which it was published.
};

}  // namespace cleave
