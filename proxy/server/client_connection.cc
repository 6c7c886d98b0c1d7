#include "proxy/server/client_connection.h"

#include <spdlog/spdlog.h>

namespace cleave {
namespace {

using hs2::Decoder;
using hs2::SaslStatus;

constexpr size_t kMostCallBytes = size_t{100} << 20;  // As Hive.
// A busy connection keeps reading, so as to notice a hang-up, but only so far.
constexpr size_t kMostBytesAhead = size_t{1} << 20;

template <typename Handle>
ClientConnection& OwnerOf(Handle* handle) {
  return *static_cast<ClientConnection*>(handle->data);
}

}  // namespace

ClientConnection::ClientConnection(LoopServices& services)
    : services_(services), decoder_(kMostCallBytes) {}

void ClientConnection::Accept(uv_stream_t* server) {
  self_ = shared_from_this();
  uv_tcp_init(server->loop, &socket_);
  socket_.data = write_.data = this;
  if (uv_accept(server, stream()) != 0) return Close();
  uv_tcp_nodelay(&socket_, 1);
  uv_tcp_keepalive(&socket_, 1, 60);
  SetReading(true);
}

void ClientConnection::SetReading(bool reading) {
  if (closed_ || reading == reading_) return;
  reading_ = reading;
  if (!reading) {
    uv_read_stop(stream());
    return;
  }
  uv_read_start(
      stream(),
      [](uv_handle_t* handle, size_t, uv_buf_t* buffer) {
        std::string& shared = OwnerOf(handle).services_.read_buffer;
        *buffer = uv_buf_init(shared.data(), shared.size());
      },
      [](uv_stream_t* stream, ssize_t size, const uv_buf_t* buffer) {
        ClientConnection& self = OwnerOf(stream);
        if (size < 0) return self.Close();
        self.decoder_.Feed({buffer->base, static_cast<size_t>(size)});
        self.Advance();
      });
}

void ClientConnection::Advance() {
  try {
    while (!busy_ && !closed_) {
      Decoder::Event event = decoder_.Next();
      if (std::holds_alternative<Decoder::NeedMore>(event)) break;
      if (const auto* negotiation = std::get_if<Decoder::Negotiation>(&event))
        Negotiate(*negotiation);
      if (auto* message = std::get_if<Decoder::Message>(&event))
        Dispatch(std::move(message->bytes));
      if (const auto* error = std::get_if<Decoder::ProtocolError>(&event)) {
        spdlog::warn("dropped a connection: {}", error->reason);
        Close();
      }
    }
  } catch (const std::exception& error) {
    spdlog::error("dropped a connection: {}", error.what());
    Close();
  }
  SetReading(!busy_ || decoder_.buffered() < kMostBytesAhead);
}

// The password is judged later, by the private Hive, when a session is opened with it.
void ClientConnection::Negotiate(const Decoder::Negotiation& negotiation) {
  const auto refuse = [&](std::string_view reason) {
    Write(EncodeNegotiation(SaslStatus::kBad, reason), true);
  };
  if (!mechanism_chosen_) {
    mechanism_chosen_ = negotiation.status == SaslStatus::kStart && negotiation.payload == "PLAIN";
    if (!mechanism_chosen_) refuse("Unsupported mechanism: Cleave takes SASL PLAIN or NOSASL");
    return;
  }
  const bool responds =
      negotiation.status == SaslStatus::kOk || negotiation.status == SaslStatus::kComplete;
  const auto login = responds ? hs2::DecodePlainLogin(negotiation.payload) : std::nullopt;
  if (!login) return refuse("Error validating the login: it needs a user and a password");
  peer_ = services_.make_peer(login);
  decoder_.FinishNegotiation();
  Write(EncodeNegotiation(SaslStatus::kComplete, ""));
}

void ClientConnection::Dispatch(std::string call) {
  busy_ = true;
  if (!peer_) peer_ = services_.make_peer(std::nullopt);
  services_.workers.Submit([self = self_, peer = peer_, post = services_.post,
                            framed = decoder_.framed(), call = std::move(call)] {
    try {
      std::string reply = peer->Answer(call);
      if (framed) reply = hs2::EncodeFrame(reply);
      post([self, reply = std::move(reply)]() mutable { self->Write(std::move(reply)); });
    } catch (const std::exception& error) {
      spdlog::warn("dropped a connection: {}", error.what());
      post([self] { self->Close(); });
    }
  });
}

void ClientConnection::Write(std::string bytes, bool then_close) {
  if (closed_) return;
  busy_ = true;
  close_after_write_ = then_close;
  written_ = std::move(bytes);
  const uv_buf_t buffer = uv_buf_init(written_.data(), written_.size());
  const int status = uv_write(&write_, stream(), &buffer, 1, [](uv_write_t* request, int result) {
    ClientConnection& self = OwnerOf(request);
    std::string().swap(self.written_);
    self.busy_ = false;
    if (result != 0 || self.close_after_write_) return self.Close();
    self.Advance();
  });
  if (status != 0) Close();
}

void ClientConnection::Close() {
  if (closed_) return;
  closed_ = true;
  uv_close(reinterpret_cast<uv_handle_t*>(&socket_),
           [](uv_handle_t* handle) { const auto last = std::move(OwnerOf(handle).self_); });
  try {
    if (peer_) services_.workers.Submit([peer = std::move(peer_)] { peer->HangUp(); });
  } catch (const std::system_error& error) {
    spdlog::error("a closed connection's sessions stay open: {}", error.what());
  }
}

}  // namespace cleave
