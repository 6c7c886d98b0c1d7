#pragma once

// An internal header of the listener.

#include <uv.h>

#include <mutex>

#include "proxy/net/listener.h"

namespace cleave {

class ClientConnection;

// What the connections of a loop share.
struct LoopServices {
  ListenerConfig config;
  std::optional<TlsContext> tls;
  WorkerPool& workers;
  ConversationFactory converse;
  std::function<void(std::function<void()>)> post;  // Runs a task on the loop. Thread-safe.
  std::string read_buffer = std::string(size_t{64} << 10, '\0');
  std::set<ClientConnection*> connections;
  size_t buffered = 0;  // Bytes of unfinished calls, over all connections.
};

// One end's address. `ask` is uv_tcp_getsockname or uv_tcp_getpeername.
Address AddressOf(const uv_tcp_t& socket, int (*ask)(const uv_tcp_t*, sockaddr*, int*));

// One client's socket, used only on the loop's thread. It owns itself until libuv has closed it.
class ClientConnection : public std::enable_shared_from_this<ClientConnection> {
 public:
  explicit ClientConnection(LoopServices& services) : services_(services) {}

  void Accept(uv_stream_t* server);
  // To be called about once a second.
  void DropIfStalled();
  void Close();

 private:
  uv_stream_t* stream() { return reinterpret_cast<uv_stream_t*>(&socket_); }
  void Receive(std::string_view bytes);
  void Converse(std::string_view plain);
  void Advance();
  void Take(Conversation::Turn turn);
  // On a worker. Sends what the socket takes without waiting, and leaves the rest in `bytes`.
  void SendAtOnce(Conversation::Response& response);
  void Respond(Conversation::Response response);
  void Write(std::string bytes, std::function<void()> then = nullptr);
  void SetReading(bool reading);
  void Account(size_t buffered);
  void Drop(std::string_view reason);

  LoopServices& services_;
  std::shared_ptr<ClientConnection> self_;
  std::optional<TlsStream> tls_;
  std::shared_ptr<Conversation> conversation_;  // Null until the first byte shows the transport.
  uv_tcp_t socket_{};
  std::mutex descriptor_mutex_;
  int descriptor_ = -1;  // For SendAtOnce. Negative with TLS, and once the socket is closed.
  size_t buffered_ = 0;
  size_t unsent_ = 0;
  uint64_t accepted_at_ = 0;  // By the loop's clock.
  uint64_t moved_at_ = 0;
  bool heard_ = false;
  bool reading_ = false;
  bool busy_ = false;  // From a call's arrival until its reply is written.
  bool closed_ = false;
};

}  // namespace cleave
