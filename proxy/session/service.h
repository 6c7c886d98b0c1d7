#pragma once

#include <thread>

#include "proxy/net/conversation.h"
#include "proxy/net/worker_pool.h"
#include "proxy/session/activity.h"
#include "proxy/session/admission.h"
#include "proxy/session/service_config.h"
#include "proxy/system/replaceable.h"

namespace cleave {

class Handles;
class Store;

// Serves HiveServer2's calls: answers them, or relays them to the private Hive. Thread-safe.
class Service {
 public:
  struct Counts {
    size_t sessions = 0;
    size_t operations = 0;
    Admission::Counts statements;
  };

  Service(Store& store, const ServiceConfig& config, Activity::Observer on_statement_end);
  ~Service();

  Logins& logins() { return logins_; }
  WorkerPool& workers() { return workers_; }
  // Starts an HTTP or a binary conversation, as the connection's first byte indicates.
  std::unique_ptr<Conversation> Converse(const Arrival& arrival);

  // Open sessions use the new config from their next statement. Changes nothing if it throws.
  void Reconfigure(const ServiceConfig& config);

  // From now on, new sessions and statements are refused.
  void StartDraining() { is_draining_ = true; }
  bool is_draining() const { return is_draining_; }
  // Whether nothing runs, and no client seems to be reading a result.
  bool IsAtRest() const;

  const Activity& activity() const { return activity_; }
  Counts counts() const;

 private:
  class Client;

  std::shared_ptr<Peer> NewClient(std::string address);
  void CloseIdleSessions(std::chrono::seconds idle);

  Store& store_;
  Replaceable<ServiceConfig> config_;
  Logins logins_;
  std::atomic<size_t> quiet_seconds_ = 0;  // Since a statement last ended.
  Activity activity_;
  Admission admission_;
  std::atomic<bool> is_draining_ = false;
  std::atomic<size_t> calls_under_way_ = 0;
  std::unique_ptr<Handles> handles_;
  WorkerPool workers_;  // Declared after what its tasks use, so that the tasks end first.
  std::jthread janitor_;
  std::jthread keeper_;  // Apart from the janitor, since it may wait for a site.
};

}  // namespace cleave
