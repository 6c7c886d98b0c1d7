#include "proxy/sites/hs2_connection.h"

#include <fmt/core.h>
#include <sys/socket.h>
#include <thrift/transport/TSocket.h>

#include <array>

#include "grammar/error.h"

namespace cleave {
namespace {

using apache::thrift::TException;
using apache::thrift::transport::TSocket;
using hs2::Decoder;
using hs2::SaslStatus;

constexpr size_t kMostReplyBytes = size_t{1} << 30;

int Milliseconds(Hs2Connection::Timeout timeout) {
  return static_cast<int>(std::chrono::milliseconds(timeout).count());
}

}  // namespace

Hs2Connection::Hs2Connection(const Endpoint& endpoint, Timeout to_log_in)
    : name_(fmt::format("{} at {}", endpoint.label, endpoint.url.address())),
      socket_(std::make_unique<TSocket>(endpoint.url.host, endpoint.url.port)),
      decoder_(kMostReplyBytes) {
  static std::once_flag quiet;  // Thrift would print what it also throws.
  std::call_once(quiet, [] { apache::thrift::GlobalOutput.setOutputFunction([](const char*) {}); });
  const JdbcUrl& url = endpoint.url;
  try {
    socket_->setConnTimeout(Milliseconds(to_log_in));
    socket_->setRecvTimeout(Milliseconds(to_log_in));
    socket_->setKeepAlive(true);
    socket_->open();
    if (url.sasl) {
      // Hive refuses an empty user or password, even where it checks neither.
      const hs2::Login login{url.user.empty() ? "anonymous" : url.user,
                             url.password.empty() ? "anonymous" : url.password};
      Send(EncodeNegotiation(SaslStatus::kStart, "PLAIN") +
           EncodeNegotiation(SaslStatus::kComplete, EncodePlainLogin(login)));
      const auto verdict = Receive<Decoder::Negotiation>();
      if (verdict.status != SaslStatus::kComplete) {
        throw Error(fmt::format("The login was refused by {}: {}", name_, verdict.payload),
                    "28000");
      }
      decoder_.FinishNegotiation();
    }
  } catch (const TException& exception) {
    Fail(exception.what());
  }
}

Hs2Connection::~Hs2Connection() = default;

std::string Hs2Connection::Exchange(std::string_view message, Timeout timeout) {
  const std::scoped_lock lock(mutex_);
  try {
    socket_->setRecvTimeout(Milliseconds(timeout));
    Send(decoder_.framed() ? hs2::EncodeFrame(message) : message);
    return Receive<Decoder::Message>().bytes;
  } catch (const TException& exception) {
    Fail(exception.what());
  }
}

void Hs2Connection::Break() { shutdown(socket_->getSocketFD(), SHUT_RDWR); }

// Not TSocket's write, which closes the descriptor on failure while Break may be using it.
void Hs2Connection::Send(std::string_view bytes) {
  while (!bytes.empty()) {
    const ssize_t sent = send(socket_->getSocketFD(), bytes.data(), bytes.size(), MSG_NOSIGNAL);
    if (sent < 0 && errno != EINTR) Fail(std::generic_category().message(errno));
    bytes.remove_prefix(std::max<ssize_t>(sent, 0));
  }
}

template <typename Event>
Event Hs2Connection::Receive() {
  std::array<uint8_t, size_t{64} << 10> buffer;
  while (true) {
    Decoder::Event event = decoder_.Next();
    if (auto* expected = std::get_if<Event>(&event)) return std::move(*expected);
    if (const auto* error = std::get_if<Decoder::ProtocolError>(&event)) Fail(error->reason);
    if (!std::holds_alternative<Decoder::NeedMore>(event)) Fail("it disagrees about auth=noSasl");
    const size_t size = socket_->read(buffer.data(), buffer.size());
    if (size == 0) Fail("the connection was closed");
    decoder_.Feed({reinterpret_cast<const char*>(buffer.data()), size});
  }
}

void Hs2Connection::Fail(std::string_view cause) {
  Break();
  throw Error(fmt::format("Cannot reach {}: {}. Check that it is running and that its URL is "
                          "right, then connect again.",
                          name_, cause),
              "08S01");
}

}  // namespace cleave
