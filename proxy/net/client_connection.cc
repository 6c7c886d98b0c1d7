#include "proxy/net/client_connection.h"

#include <spdlog/spdlog.h>

#include <algorithm>
#include <array>
#include <utility>

#include "proxy/system/link_error.h"

namespace cleave {
namespace {

// A busy connection reads this far ahead, so as to notice a hang-up.
constexpr size_t kMostBytesAhead = size_t{1} << 20;
// The budget that all connections share for large calls that are still arriving.
constexpr size_t kMostBytesArriving = size_t{512} << 20;
constexpr char kTlsHandshake = 0x16;

struct PendingWrite {
  uv_write_t request{};
  std::string bytes;
  std::function<void()> then;
};

template <typename Handle>
ClientConnection& OwnerOf(Handle* handle) {
  return *static_cast<ClientConnection*>(handle->data);
}

}  // namespace

Address AddressOf(const uv_tcp_t& socket, int (*ask)(const uv_tcp_t*, sockaddr*, int*)) {
  sockaddr_storage storage{};
  int size = sizeof storage;
  auto* address = reinterpret_cast<sockaddr*>(&storage);
  ask(&socket, address, &size);
  std::array<char, INET6_ADDRSTRLEN> host{};
  uv_ip_name(address, host.data(), host.size());
  return {host.data(),
          ntohs(reinterpret_cast<sockaddr_in*>(address)->sin_port)};  // IPv6 has the same offset.
}

void ClientConnection::Accept(uv_stream_t* server) {
  self_ = shared_from_this();
  services_.connections.insert(this);
  uv_tcp_init(server->loop, &socket_);
  socket_.data = this;
  accepted_at_ = moved_at_ = uv_now(server->loop);
  if (uv_accept(server, stream()) != 0) return Close();
  if (services_.connections.size() > services_.config.most_connections)
    return Drop("there are as many as limits.connections allows");
  if (!services_.tls) uv_fileno(reinterpret_cast<uv_handle_t*>(&socket_), &descriptor_);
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
        if (size < 0) OwnerOf(stream).Close();
        if (size > 0) OwnerOf(stream).Receive({buffer->base, static_cast<size_t>(size)});
      });
}

void ClientConnection::Receive(std::string_view bytes) {
  if (!busy_) moved_at_ = uv_now(socket_.loop);
  try {
    if (!std::exchange(heard_, true)) {
      if ((bytes[0] == kTlsHandshake) != services_.tls.has_value())
        throw LinkError(services_.tls ? "the client needs ssl=true" : "`tls` is not set up");
      if (services_.tls) tls_.emplace(*services_.tls);
    }
    Converse(tls_ ? tls_->Decrypt(bytes) : bytes);
    if (tls_) Write(tls_->TakeOutput());
  } catch (const std::exception& error) {
    Drop(error.what());
  }
  Advance();
}

void ClientConnection::Converse(std::string_view plain) {
  if (plain.empty()) return;
  if (!conversation_)
    conversation_ = services_.converse(
        {AddressOf(socket_, uv_tcp_getpeername).host, tls_.has_value(), plain[0]});
  conversation_->Feed(plain);
}

void ClientConnection::Advance() {
  if (closed_ || !conversation_) return;
  try {
    if (Conversation::Turn turn = busy_ ? nullptr : conversation_->Next()) Take(std::move(turn));
  } catch (const std::exception& error) {
    return Drop(error.what());
  }
  Account(conversation_->buffered());
  if (buffered_ > 2 * kMostBytesAhead && services_.buffered > kMostBytesArriving)
    return Drop("too many large calls are arriving at once");
  SetReading(!busy_ || buffered_ < kMostBytesAhead);
}

void ClientConnection::Account(size_t buffered) {
  services_.buffered += buffered - std::exchange(buffered_, buffered);
}

void ClientConnection::Take(Conversation::Turn turn) {
  busy_ = true;
  services_.workers.Submit([self = self_, post = services_.post, turn = std::move(turn)] {
    try {
      Conversation::Response answer = turn();
      self->SendAtOnce(answer);
      post([self, response = std::move(answer)]() mutable { self->Respond(std::move(response)); });
    } catch (const std::exception& error) {
      post([self, reason = std::string(error.what())] { self->Drop(reason); });
    }
  });
}

// The loop writes nothing while a call is under way, so the client need not wait for it to wake.
void ClientConnection::SendAtOnce(Conversation::Response& response) {
  auto& [bytes, then_close, header] = response;
  std::array pieces{iovec{header.data(), header.size()}, iovec{bytes.data(), bytes.size()}};
  const msghdr message{.msg_iov = pieces.data(), .msg_iovlen = pieces.size()};
  const std::scoped_lock lock(descriptor_mutex_);
  const size_t sent = std::max<ssize_t>(
      0, descriptor_ < 0 ? 0 : sendmsg(descriptor_, &message, MSG_NOSIGNAL | MSG_DONTWAIT));
  const size_t of_header = std::min(sent, header.size());
  bytes.replace(0, sent - of_header, header, of_header);
}

void ClientConnection::Respond(Conversation::Response response) {
  moved_at_ = uv_now(socket_.loop);
  try {
    if (tls_ && !closed_) {
      tls_->Encrypt(response.bytes);
      response.bytes = tls_->TakeOutput();
    }
  } catch (const std::exception& error) {
    return Drop(error.what());
  }
  Write(std::move(response.bytes), [this, then_close = response.then_close] {
    if (then_close) return Close();
    busy_ = false;
    moved_at_ = uv_now(socket_.loop);
    Advance();
  });
}

void ClientConnection::Write(std::string bytes, std::function<void()> then) {
  if (closed_ || (bytes.empty() && !then)) return;
  auto* pending = new PendingWrite{{}, std::move(bytes), std::move(then)};
  pending->request.data = pending;
  const auto written = [](uv_write_t* request, int status) {
    const std::unique_ptr<PendingWrite> done(static_cast<PendingWrite*>(request->data));
    if (status != 0) return OwnerOf(request->handle).Close();
    if (done->then) done->then();
  };
  const uv_buf_t buffer = uv_buf_init(pending->bytes.data(), pending->bytes.size());
  if (uv_write(&pending->request, stream(), &buffer, 1, written) == 0) return;
  delete pending;
  Close();
}

void ClientConnection::DropIfStalled() {
  const uint64_t now = uv_now(socket_.loop);
  const size_t unsent = uv_stream_get_write_queue_size(stream());
  if (std::exchange(unsent_, unsent) != unsent) moved_at_ = now;
  const auto passed = [&](uint64_t since) {
    return std::chrono::milliseconds(now - since) > services_.config.stall_timeout;
  };
  if (unsent > 0 && passed(moved_at_)) return Drop("the client has stopped reading");
  if (busy_) return;
  if (!conversation_ || !conversation_->is_under_way()) {
    if (passed(accepted_at_)) Drop("the client has not logged in");
  } else if (buffered_ > 0 && passed(moved_at_)) {
    Drop("the client has stopped in the middle of a call");
  }
}

void ClientConnection::Drop(std::string_view reason) {
  if (!closed_ && reason != kClosedByPeer) spdlog::warn("dropped a connection: {}", reason);
  Close();
}

void ClientConnection::Close() {
  if (std::exchange(closed_, true)) return;
  Account(0);
  std::unique_lock lock(descriptor_mutex_);
  descriptor_ = -1;
  lock.unlock();
  uv_close(reinterpret_cast<uv_handle_t*>(&socket_), [](uv_handle_t* handle) {
    const auto last = std::move(OwnerOf(handle).self_);
    last->services_.connections.erase(last.get());
  });
  try {
    if (conversation_) services_.workers.Submit([ended = conversation_] { ended->HangUp(); });
  } catch (const std::system_error& error) {
    spdlog::error("a closed connection's sessions stay open: {}", error.what());
  }
}

}  // namespace cleave
