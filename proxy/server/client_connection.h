#pragma once

// Private to the listener.

#include <uv.h>

#include "proxy/server/listener.h"

namespace cleave {

// What the connections of a loop share.
struct LoopServices {
  WorkerPool& workers;
  PeerFactory make_peer;
  std::function<void(std::function<void()>)> post;  // To the loop, from any thread.
  std::string read_buffer = std::string(size_t{64} << 10, '\0');
};

// One client's socket. Lives on the loop, and keeps itself alive until that has closed it.
class ClientConnection : public std::enable_shared_from_this<ClientConnection> {
 public:
  explicit ClientConnection(LoopServices& services);

  void Accept(uv_stream_t* server);
  void Close();

 private:
  uv_stream_t* stream() { return reinterpret_cast<uv_stream_t*>(&socket_); }
  void Advance();
  void Negotiate(const hs2::Decoder::Negotiation& negotiation);
  void Dispatch(std::string call);
  void Write(std::string bytes, bool then_close = false);
  void SetReading(bool reading);

  LoopServices& services_;
  std::shared_ptr<ClientConnection> self_;
  std::shared_ptr<Peer> peer_;
  hs2::Decoder decoder_;
  uv_tcp_t socket_{};
  uv_write_t write_{};
  std::string written_;
  bool mechanism_chosen_ = false;
  bool reading_ = false;
  bool busy_ = false;  // From a call's arrival until its reply is written.
  bool close_after_write_ = false;
  bool closed_ = false;
};

}  // namespace cleave
