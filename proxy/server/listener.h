#pragma once

#include <functional>
#include <memory>

#include "proxy/hs2/transport.h"
#include "proxy/server/worker_pool.h"

namespace cleave {

// What answers one client connection. Its methods run on workers and may block.
class Peer {
 public:
  virtual ~Peer() = default;

  // From a Thrift call to its reply, one at a time. Throwing drops the connection.
  virtual std::string Answer(std::string_view call) = 0;
  // May come while Answer is running.
  virtual void HangUp() = 0;
};

// Runs on the loop, so it must not block. There is no login over NOSASL.
using PeerFactory = std::function<std::shared_ptr<Peer>(std::optional<hs2::Login>)>;

// Accepts HS2 connections on one libuv loop, which only moves bytes. A connection's next call is
// not taken until its last reply has been written, so a slow reader holds up only itself.
class Listener {
 public:
  // Throws Error if it cannot listen.
  Listener(const std::string& host, int port, WorkerPool& workers, PeerFactory make_peer);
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
