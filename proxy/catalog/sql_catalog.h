#pragma once

#include <functional>

#include "proxy/catalog/catalog.h"
#include "proxy/catalog/keys.h"
#include "proxy/catalog/sql_connection.h"
#include "proxy/system/replaceable.h"

namespace cleave {

// All of a catalog that is the same in SQLite and in PostgreSQL.
class SqlCatalog : public Catalog {
 public:
  std::shared_ptr<const Snapshot> LastSeen() const override { return snapshot_.Get(); }
  int64_t ReserveRowIds(const std::string& table_id, int64_t count) override;
  void Claim(CatalogChange& change, int64_t expected_version) override;
  void Commit(const CatalogChange& change, int64_t expected_version) override;
  int64_t NextCommitNumber() override;
  std::set<std::string> ListManifests() override;
  bool KnowsManifest(const std::string& segment) override;
  std::map<TableName, int64_t> ListOpenClaims() override;
  bool IsLastWriter() override;
  void NoteWriting() override;
  void Announce(const SiteObject& object, const TableName& owner) override;
  std::vector<Garbage> ListGarbage() override;
  void ForgetGarbage(const SiteObject& object) override;
  void Reseal() override;
  void ForgetKeys(const std::set<int>& keys) override;

 protected:
  using Work = std::function<void(const SqlConnection&)>;
  // A read sees one state, and writes take turns. Otherwise each statement is its own transaction.
  enum class Access : uint8_t { kStatements, kRead, kWrite };

  explicit SqlCatalog(Keys& keys) : keys_(keys) {}

  // `work` is run again if its connection is lost.
  virtual void Transact(Access access, const Work& work) = 0;
  // Tells this catalog from a copy of it.
  virtual std::string Identity() = 0;
  // Throws if this process may no longer change those names.
  virtual void Fence(const SqlConnection&, const CatalogChange&) {}
  // Seals what else the back end stores under that key.
  virtual void ResealMore(const SqlConnection&, int /*root_key*/) {}

  // For the constructors. Throws if the keyring is not the one of the catalog's tables.
  void CheckAtStart();
  // The snapshot of that version or a later one. `seen` is LastSeen() from before it was read.
  std::shared_ptr<const Snapshot> CatchUp(int64_t version,
                                          const std::shared_ptr<const Snapshot>& seen);
  // For when the catalog has been replaced, so that no snapshot builds on the old one.
  void ReadAnew();
  void ApplyCommit(const SqlConnection& sql, const CatalogChange& change, int64_t expected_version);
  // Notes the keyring's newest key, as must be done before a record is sealed with it.
  int AdoptNewestKey(const SqlConnection& sql);
  SqlConnection::Rows Query(const std::string& sql, const SqlParameters& parameters = {});
  int64_t Counter(const char* name);
  Keys& keys() const { return keys_; }

 private:
  // Gives the newest key that the catalog knows, or zero.
  int CheckKeys(const SqlConnection& sql);
  // Reads only the records that were written after `known`.
  Snapshot CaughtUp(Snapshot known);
  int64_t IdentityNumber();

  Keys& keys_;
  std::mutex catch_up_mutex_;
  Replaceable<Snapshot> snapshot_{{}};
};

}  // namespace cleave
