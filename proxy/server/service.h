#pragma once

#include "proxy/server/listener.h"

namespace cleave {

class Handles;
class Store;

// HiveServer2's calls, answered here or relayed to the private Hive.
class Service {
 public:
  explicit Service(Store& store);
  ~Service();

  WorkerPool& workers() { return workers_; }
  std::shared_ptr<Peer> Connect(std::optional<hs2::Login> login);

 private:
  Store& store_;
  std::unique_ptr<Handles> handles_;
  WorkerPool workers_;  // Last, so that its tasks end before what they use does.
};

}  // namespace cleave
