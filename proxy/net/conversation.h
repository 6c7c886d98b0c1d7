#pragma once

#include <functional>
#include <memory>

#include "proxy/net/logins.h"

namespace cleave {

// A new connection, once its first byte has arrived.
struct Arrival {
  std::string address;
  bool over_tls = false;
  char first_byte = 0;
};

// `host` is an address or a name. A name such as 127.example.com is not loopback.
inline bool IsLoopback(std::string_view host) {
  if (host.starts_with("::ffff:")) host.remove_prefix(std::string_view("::ffff:").size());
  return host == "localhost" || host == "::1" ||
         (host.starts_with("127.") && host.find_first_not_of("0123456789.") == host.npos);
}

// Who sent a call, and over which transport.
struct Origin {
  std::optional<Caller> caller;  // There is no login over NOSASL.
  bool over_http = false;        // HTTP sessions outlive the connection.
  std::optional<std::string> do_as;
};

// Answers the calls of one client connection. Its methods run on workers and may block.
class Peer {
 public:
  virtual ~Peer() = default;

  // Returns the reply to a Thrift call. Calls come one at a time. Throwing drops the connection.
  virtual std::string Answer(std::string_view call, const Origin& origin) = 0;
  // May be called while Answer is running.
  virtual void HangUp() = 0;
};

// The server's side of a transport, logins included. No socket, clock or thread.
class Conversation {
 public:
  static constexpr size_t kMostCallBytes = size_t{100} << 20;  // As Hive.

  struct Response {
    std::string bytes;
    bool then_close = false;
    std::string header;  // Goes before `bytes`, which then need no copy.
  };
  using Turn = std::function<Response()>;

  virtual ~Conversation() = default;

  // These two may be called while a turn is running.
  virtual void Feed(std::string_view bytes) = 0;
  virtual size_t buffered() const = 0;

  // The work that answers the client's next message, or null if that message is incomplete. A turn
  // may block, and must end before Next is called again. If Next or the turn throws, the connection
  // is dropped.
  virtual Turn Next() = 0;
  // Whether the client has finished logging in. Call it only between turns.
  virtual bool is_under_way() const = 0;
  // May block, and may be called while a turn is running.
  virtual void HangUp() {}
};

std::unique_ptr<Conversation> StartBinaryConversation(Logins& logins, std::shared_ptr<Peer> peer);
std::unique_ptr<Conversation> StartHttpConversation(Logins& logins, std::shared_ptr<Peer> peer,
                                                    std::string_view path, bool over_tls);

}  // namespace cleave
