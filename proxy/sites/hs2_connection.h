#pragma once

#include <atomic>
#include <memory>
#include <mutex>

#include "grammar/error.h"
#include "proxy/sites/endpoint.h"

namespace cleave {

class Link;

// One blocking connection to an HS2 server. Thread-safe: calls take turns.
// A failure of the link throws an Error that names the server, and is final.
class Hs2Connection {
 public:
  using Timeout = std::chrono::seconds;

  // To the first of the endpoint's servers that can be reached.
  explicit Hs2Connection(const Endpoint& endpoint);
  ~Hs2Connection();

  // Has that one server.
  const Endpoint& endpoint() const { return endpoint_; }

  // Sends one whole Thrift message and gives the reply. Without a timeout, it waits for as long as
  // the server answers on other connections.
  std::string Exchange(std::string_view message, std::optional<Timeout> timeout = {});
  // On another connection if this one is busy, as a handle is good on any.
  std::string ExchangeAtOnce(std::string_view message);
  // Always on another, which gets a few seconds.
  std::string ExchangeAside(std::string_view message) const;
  // A call that does nothing. Over HTTP, it is what tries the login.
  void Ping();

  // Makes the call in progress, and all later ones, fail.
  void Break();
  bool is_busy() { return !std::unique_lock(mutex_, std::try_to_lock); }
  bool is_broken() const { return broken_; }
  // Whether it failed because the server would answer no one.
  bool server_hangs() const { return server_hangs_; }

 private:
  std::string ExchangeInTurn(std::string_view message, std::optional<Timeout> timeout);
  void RequireSignOfLife() const;
  [[noreturn]] void Fail(const std::exception& cause);

  Endpoint endpoint_;
  std::unique_ptr<Link> link_;
  std::mutex mutex_;
  std::optional<Error> failure_;
  std::atomic<bool> broken_ = false;
  std::atomic<bool> server_hangs_ = false;
};

}  // namespace cleave
