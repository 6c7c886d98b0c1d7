#pragma once

#include "proxy/session/operation.h"
#include "proxy/session/session.h"

namespace cleave {

// The open sessions and operations, by handle. A handle works on any connection of its owner.
// Thread-safe. An unknown handle, or another user's, throws the error that Hive gives.
class Handles {
 public:
  using Users = std::set<std::string>;
  struct OperationEntry {
    std::shared_ptr<Session> session;
    std::shared_ptr<Operation> local;              // Null for a relayed operation.
    std::shared_ptr<Activity::Statement> relayed;  // Set only for a relayed statement.
  };

  // `expires` is for HTTP sessions: they outlive their connection, so they close when idle.
  // Add and RequireRoom throw if `most` sessions are open already.
  void Add(const std::shared_ptr<Session>& session, bool expires, size_t most);
  void RequireRoom(size_t most);
  std::shared_ptr<Session> Find(const hs2::TSessionHandle& handle, const Users& users);
  // Restarts the session's idle time, when a call on it ends.
  void Touch(const Session& session);
  // Closes the session and its operations, and stops its work. Does nothing the second time.
  void Close(const Session& session);
  // The expiring sessions that have had no call and no work for `idle`.
  std::vector<std::shared_ptr<Session>> Expired(std::chrono::seconds idle);
  // Keeps each session open at the private site for as long as its client uses it.
  void KeepSitesAlive();

  void Add(const hs2::TOperationHandle& handle, const OperationEntry& entry);
  OperationEntry Find(const hs2::TOperationHandle& handle, const Users& users);
  void Close(const hs2::TOperationHandle& handle);

  // The numbers of open sessions and of open operations.
  std::pair<size_t, size_t> Count();
  // Whether some session's client is likely to call again soon, to read or to close something.
  bool ExpectsCalls();

 private:
  using Clock = std::chrono::steady_clock;
  struct SessionEntry {
    std::shared_ptr<Session> session;
    bool expires;
    Clock::time_point used_at = Clock::now();
    std::set<std::string> operations;
  };

  std::mutex mutex_;
  std::map<std::string, SessionEntry> sessions_;
  std::map<std::string, OperationEntry> operations_;
};

}  // namespace cleave
