#pragma once

#include "proxy/server/operation.h"
#include "proxy/server/session.h"

namespace cleave {

// The open sessions and operations of all connections: a handle is good on any of them.
// Thread-safe. A handle that is not known throws the error that Hive gives.
class Handles {
 public:
  struct OperationEntry {
    std::shared_ptr<Session> session;
    std::shared_ptr<Operation> local;  // Null for a relayed operation.
  };

  void Add(const std::shared_ptr<Session>& session);
  std::shared_ptr<Session> Find(const hs2::TSessionHandle& handle);
  // Closes its operations too. Does nothing the second time.
  void Close(const Session& session);

  void Add(const hs2::TOperationHandle& handle, const OperationEntry& entry);
  OperationEntry Find(const hs2::TOperationHandle& handle);
  void Close(const hs2::TOperationHandle& handle);

 private:
  struct SessionEntry {
    std::shared_ptr<Session> session;
    std::set<std::string> operations;
  };

  std::mutex mutex_;
  std::map<std::string, SessionEntry> sessions_;
  std::map<std::string, OperationEntry> operations_;
};

}  // namespace cleave
