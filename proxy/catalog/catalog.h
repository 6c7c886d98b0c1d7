#pragma once

#include "proxy/catalog/change.h"
#include "proxy/catalog/locks.h"

namespace cleave {

// An object at a site that the current snapshot may not need.
struct Garbage {
  SiteObject object;
  TableName owner;
  int64_t since;  // The first version that lacks it. Zero if it was never committed.
};

// What is stored where, shared by the server and the commands. A commit is one transaction, which
// is what makes a write atomic across two sites. Thread-safe; failures throw Error.
//
// Versions count the commits of the whole catalog, but conflicts are per name. An
// `expected_version` is that of the snapshot from which a change was computed, and it is stale only
// if one of the change's own names has been committed since.
class Catalog {
 public:
  static constexpr int kFormatVersion = 3;

  virtual ~Catalog() = default;

  virtual const Locks& locks() const = 0;

  // Has every commit that returned before this call, in any process. Waits out a short outage.
  virtual std::shared_ptr<const Snapshot> Current() = 0;
  // The last snapshot that this process has seen.
  virtual std::shared_ptr<const Snapshot> LastSeen() const = 0;
  // The current snapshot, or the last seen if the catalog does not answer at once.
  std::shared_ptr<const Snapshot> Recent();
  // The current snapshot. While it is held, `gc` leaves its segments at the sites. Throws at once
  // during an outage.
  std::shared_ptr<const Snapshot> Lease();
  // Throws if the lease of a snapshot from Lease has lapsed, as rows may then have been missing.
  static void ConfirmLease(const std::shared_ptr<const Snapshot>& leased);

  // Gives the first of `count` row ids of the table with that Table::id, starting from 1. None is
  // given twice, even if its row is never committed. A count of zero only asks for the next.
  virtual int64_t ReserveRowIds(const std::string& table_id, int64_t count) = 0;
  // The same for new rows of a view. Those at home have a count of their own.
  int64_t ReserveRowIdsOf(const Table& view, int64_t count);

  // The first step of a commit. Announces the manifest, and gives each edit a
  // new number. Throws Conflict if `expected_version` is stale. Earlier claims on the same names
  // can then no longer commit, so a name's newest manifest always builds on all of its commits.
  virtual void Claim(CatalogChange& change, int64_t expected_version) = 0;
  // Applies all of the change, or throws. It throws Conflict if `expected_version` is stale, or if
  // one of the names has a later claim. It is refused if the lock of one has lapsed.
  virtual void Commit(const CatalogChange& change, int64_t expected_version) = 0;
  // Greater than the number of every edit that has been claimed or committed.
  virtual int64_t NextCommitNumber() = 0;
  // The segments of the manifests that `recover` would need: those from each name's last checkpoint
  // on. A commit makes garbage of the others.
  virtual std::set<std::string> ListManifests() = 0;
  // Whether the segment is one of those, or is garbage.
  virtual bool KnowsManifest(const std::string& segment) = 0;
  // The names whose last claim has not been committed, each with the number of that claim.
  virtual std::map<TableName, int64_t> ListOpenClaims() = 0;

  // False for a copy, or a catalog that `recover` has made, until NoteWriting is called.
  virtual bool IsLastWriter() = 0;
  virtual void NoteWriting() = 0;
  // Changes whenever the catalog may have gone back in time, as after a failover.
  virtual int64_t epoch() const { return 0; }

  // Lists an object as garbage before it is put at a site, in case it is never committed.
  virtual void Announce(const SiteObject& object, const TableName& owner) = 0;
  virtual std::vector<Garbage> ListGarbage() = 0;
  // For an object that has been dropped. A table takes its segments with it.
  virtual void ForgetGarbage(const SiteObject& object) = 0;

  // Seals every record under the keyring's newest key. Other processes have that key from their
  // next snapshot on.
  virtual void Reseal() = 0;
  // Stops requiring those root keys of the keyring. Throws if a record is sealed with one.
  virtual void ForgetKeys(const std::set<int>& keys) = 0;
  // Removes all that is left in storage of records that were replaced, or throws.
  virtual void Scrub() = 0;

  // Whether processes on other machines may use it. Only then do the next three do anything.
  virtual bool is_shared() const { return false; }
  // Whether a lock that this process has on the name may have lapsed. It asks nobody.
  virtual bool MayHaveLostLock(const TableName&) const { return false; }
  // Leaves a document for the other processes, while this one lives. It replaces any earlier one.
  virtual void Publish(const std::string& /*document*/) {}
  // Those of the others, as of the last snapshot. The pointer changes with them, and may be null.
  virtual std::shared_ptr<const std::vector<std::string>> Published() const { return nullptr; }

 private:
  virtual std::shared_ptr<const Snapshot> CurrentAtOnce() { return Current(); }
};

// Under this id, the ids of a table's rows at home are counted from kFirstHomeRow.
inline std::string HomeCounterOf(const Table& table) { return table.id + ".home"; }

// For a commit that another one has overtaken.
Error Conflict(const TableName& name);
// For a commit that was sent to the catalog, which then stopped answering.
Error UnknownOutcome(const Error& cause);

}  // namespace cleave
