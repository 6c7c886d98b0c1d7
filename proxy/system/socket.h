#pragma once

#include <chrono>
#include <functional>
#include <optional>

#include "proxy/system/tls.h"

namespace cleave {

// How long to wait for a peer that is silent.
struct WaitPolicy {
  std::chrono::milliseconds interval;
  // Called after each silent interval; throws to give up. If null, one such interval throws
  // Silence.
  std::function<void()> check;
};

std::string HostName();  // This machine's.
// The name that the host's address has in DNS, or else `host` itself.
std::string CanonicalHostName(const std::string& host);

// A blocking TCP connection, with TLS if it is given a context. Throws LinkError.
class Socket {
 public:
  Socket(const std::string& host, int port, const std::optional<TlsContext>& tls,
         const WaitPolicy& wait);

  void Send(std::string_view bytes, const WaitPolicy& wait);
  // Returns at least one byte. The bytes are valid until this thread's next Receive.
  std::string_view Receive(const WaitPolicy& wait);
  // Whether the peer has hung up or sent unrequested bytes. Call it between exchanges.
  bool IsStale() const;
  // From any thread: makes the call in progress, and all later ones, fail.
  void Break() const;

 private:
  void Connect(const std::string& host, int port, const WaitPolicy& wait);
  void Await(short event, const WaitPolicy& wait) const;
  void SendRaw(std::string_view bytes, const WaitPolicy& wait) const;
  std::string_view ReceiveRaw(const WaitPolicy& wait) const;

  std::shared_ptr<const int> descriptor_;
  std::optional<TlsStream> tls_;
};

}  // namespace cleave
