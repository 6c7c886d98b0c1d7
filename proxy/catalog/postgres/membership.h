#pragma once

#include <set>
#include <thread>

#include "proxy/catalog/postgres/pool.h"

namespace cleave {

// A process's row in `members`, on which its locks and leases hang. A thread renews it. Whoever
// finds a row that was not renewed for a lease deletes it, which ends that *term*. Its process then
// starts another, with a new id. Thread-safe.
class Membership {
 public:
  // Throws if one that is `alone` would have company.
  Membership(std::shared_ptr<PostgresPool> pool, bool alone);
  Membership(const Membership&) = delete;
  Membership& operator=(const Membership&) = delete;
  ~Membership();

  // Keeps the term from ending before the transaction does. False if it has ended.
  static bool Pin(const SqlConnection& sql, int64_t term);

  PostgresPool& pool() const { return *pool_; }
  // The current term. If it may have ended, this asks first, and throws during an outage.
  int64_t Term();
  // The current term as far as is known, without asking.
  int64_t last_term() const;
  // Whether the term surely lasts, without asking.
  bool Lasts(int64_t term) const;

  // `members` has only the oldest version that the process may be reading. So a lease costs no
  // statement. AddLease gives the term.
  int64_t AddLease(int64_t version);
  void DropLease(int64_t term, int64_t version);
  bool IsLeasedBefore(int64_t version);

  // A holder's rows in `locks` are deleted once it is dropped, even if that is in an outage.
  int64_t AddHolder();
  void DropHolder(int64_t term, int64_t holder);

  // Returns once each other member has either renewed its row, or lapsed.
  void AwaitSignsOfLife();

  // The first statement of a transaction that adds rows to `members` or `locks`.
  static constexpr const char* kTakeTurn = "SELECT pg_advisory_xact_lock(hashtext('cleave'), 2)";

 private:
  std::chrono::milliseconds beat() const;
  void Beat(const std::stop_token& stop);
  void Renew();
  bool TryRenewing(const SqlConnection& sql);
  bool TryJoining(const SqlConnection& sql, int64_t term);
  void RemoveLapsed(const SqlConnection& sql) const;
  Error Refusal() const;

  const std::shared_ptr<PostgresPool> pool_;
  const bool alone_;
  std::mutex renewal_mutex_;

  mutable std::mutex mutex_;
  std::condition_variable_any lease_dropped_;
  int64_t term_ = 0;                        // Zero between two terms.
  std::chrono::nanoseconds lasts_until_{};  // Since the machine was started.
  std::multiset<int64_t> leases_;           // The versions of those of this term.
  int64_t reported_oldest_ = 0;
  int64_t seen_ = 0;  // The catalog's version at the last renewal.
  std::set<int64_t> holders_;
  int64_t last_holder_ = 0;

  std::jthread heart_;
};

}  // namespace cleave
