#pragma once

#include <atomic>
#include <memory>
#include <mutex>

#include "grammar/error.h"
#include "proxy/sites/endpoint.h"

namespace cleave {

class Link;
struct Cookies;

// One blocking connection to an HS2 server. Thread-safe: calls take turns.
// A failure of the link throws an Error that names the server, and is final.
class Hs2Connection {
 public:
  using Timeout = std::chrono::seconds;

  // Connects to the first of the endpoint's servers that can be reached.
  explicit Hs2Connection(const Endpoint& endpoint);
  ~Hs2Connection();

  // The endpoint, narrowed to the server that was reached.
  const Endpoint& endpoint() const { return endpoint_; }

  // Sends one whole Thrift message and gives the reply. Without a timeout, it waits for as long as
  // the server answers on other connections.
  std::string Exchange(std::string_view message, std::optional<Timeout> timeout = {});
  // Like Exchange, but opens another connection if this one is busy. Handles work on any.
  std::string ExchangeAtOnce(std::string_view message);
  // Like Exchange, but always on a new connection, with a timeout of a few seconds.
  std::string ExchangeAside(std::string_view message) const;
  // A call that does nothing. Over HTTP, it tests the login.
  void Ping();

  // Makes the call in progress, and all later ones, fail.
  void Break();
  bool is_busy() { return !std::unique_lock(mutex_, std::try_to_lock); }
  std::chrono::steady_clock::time_point last_call() const { return last_call_; }
  bool is_broken() const { return broken_; }
  // Whether the connection failed because the server stopped responding altogether.
  bool server_hangs() const { return server_hangs_; }

 private:
  Hs2Connection(const Endpoint& endpoint, std::shared_ptr<Cookies> cookies);

  std::string ExchangeInTurn(std::string_view message, std::optional<Timeout> timeout);
  void RequireSignOfLife() const;
  [[noreturn]] void Fail(const std::exception& cause);

  Endpoint endpoint_;
  std::shared_ptr<Cookies> cookies_;
  std::unique_ptr<Link> link_;
  std::mutex mutex_;
  std::optional<Error> failure_;
  std::atomic<std::chrono::steady_clock::time_point> last_call_ = std::chrono::steady_clock::now();
  std::atomic<bool> broken_ = false;
  std::atomic<bool> server_hangs_ = false;
};

}  // namespace cleave
