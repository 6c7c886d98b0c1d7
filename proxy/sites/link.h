#pragma once

// Private to the library.

#include <mutex>

#include "proxy/sites/endpoint.h"
#include "proxy/system/socket.h"

namespace cleave {

constexpr size_t kMostReplyBytes = size_t{1} << 30;

// One transport to one server. Throws LinkError.
class Link {
 public:
  virtual ~Link() = default;

  // Sends a Thrift call and returns its reply, one at a time. The server never runs a call twice.
  virtual std::string Exchange(std::string_view call, const WaitPolicy& wait) = 0;
  // Makes Exchange fail. May be called from any thread.
  virtual void Break() = 0;
};

// What a server and its gateway have set. All links of one session share them, since a load
// balancer finds the session's server by a cookie.
struct Cookies {
  std::mutex mutex;
  Settings values;
};

// Both connect at once. The arguments must outlive them.
std::unique_ptr<Link> OpenBinaryLink(const Endpoint& endpoint);
std::unique_ptr<Link> OpenHttpLink(const Endpoint& endpoint, Cookies& cookies);

inline Socket ConnectTo(const Endpoint& endpoint) {
  const auto tls = endpoint.url.tls();
  const Address& server = endpoint.url.servers.at(0);
  return {server.host,
          server.port,
          tls ? std::optional(TlsContext::ForClient(*tls)) : std::nullopt,
          {endpoint.timeout}};
}

}  // namespace cleave
