#pragma once

#include <chrono>
#include <memory>
#include <mutex>
#include <string>

#include "proxy/hs2/transport.h"
#include "proxy/sites/jdbc_url.h"

namespace apache::thrift::transport {
class TSocket;
}

namespace cleave {

// A server and the way to log in to it.
struct Endpoint {
  std::string label;  // For messages, such as "the public site".
  JdbcUrl url;
};

// One blocking connection to an HS2 server. Thread-safe: calls take turns.
// A failure of the link throws an Error that names the server, and is final.
class Hs2Connection {
 public:
  using Timeout = std::chrono::seconds;  // Zero is none.

  explicit Hs2Connection(const Endpoint& endpoint, Timeout to_log_in = Timeout(20));
  ~Hs2Connection();

  // Sends one whole Thrift message and gives the reply.
  std::string Exchange(std::string_view message, Timeout timeout = {});
  // Makes the call in progress, and all later ones, fail.
  void Break();

 private:
  void Send(std::string_view bytes);
  template <typename Event>
  Event Receive();
  [[noreturn]] void Fail(std::string_view cause);

  std::string name_;
  std::unique_ptr<apache::thrift::transport::TSocket> socket_;
  hs2::Decoder decoder_;
  std::mutex mutex_;
};

}  // namespace cleave
