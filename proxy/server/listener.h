#pragma once

#include <chrono>

#include "proxy/server/conversation.h"
#include "proxy/server/worker_pool.h"
#include "proxy/sites/jdbc_url.h"
#include "proxy/system/tls.h"

namespace cleave {

struct ListenerConfig {
  Address address{"127.0.0.1", 10000};
  std::optional<TlsOptions> tls;  // Every connection must then use it.
  std::string http_path = "cliservice";
  size_t most_connections = 10'000;
  // For a login as a whole, and for each further piece of a message in either direction.
  std::chrono::seconds stall_timeout{60};
};

// Runs on the loop, so it must not block.
using PeerFactory = std::function<std::shared_ptr<Peer>()>;

// Accepts HS2 connections, binary and HTTP alike, on one libuv loop, which only moves bytes. A
// connection's next call is not taken until its last reply has been written, so a slow reader
// holds up only itself.
class Listener {
 public:
  // Throws Error if it cannot listen.
  Listener(const ListenerConfig& config, Logins& logins, WorkerPool& workers,
           PeerFactory make_peer);
  ~Listener();

  int port() const;
  bool is_loopback() const;
  // Until SIGINT or SIGTERM.
  void Run();

 private:
  class Loop;
  std::unique_ptr<Loop> loop_;
};

}  // namespace cleave
