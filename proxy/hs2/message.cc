#include "proxy/hs2/message.h"

#include <fmt/core.h>
#include <thrift/TApplicationException.h>
#include <thrift/protocol/TBinaryProtocol.h>
#include <thrift/transport/TBufferTransports.h>

#include "crypto/primitives.h"

namespace cleave::hs2 {
namespace {

using apache::thrift::TApplicationException;
using apache::thrift::transport::TMemoryBuffer;
using namespace apache::thrift::protocol;
using Protocol = TBinaryProtocolT<TMemoryBuffer>;

// Thrift allocates a collection before reading it. Nothing in HS2 comes near this.
constexpr int32_t kMostItems = 1'000'000;

std::shared_ptr<apache::thrift::TConfiguration> Unlimited() {
  return std::make_shared<apache::thrift::TConfiguration>(INT32_MAX);  // The Decoder has the limit.
}

template <typename ReadRest>
Header ReadMessage(std::string_view message, ReadRest read_rest) {
  auto* bytes = reinterpret_cast<uint8_t*>(const_cast<char*>(message.data()));
  Protocol protocol(
      std::make_shared<TMemoryBuffer>(bytes, message.size(), TMemoryBuffer::OBSERVE, Unlimited()),
      0, kMostItems, true, true);
  Header header;
  TMessageType type = T_CALL;
  try {
    protocol.readMessageBegin(header.method, type, header.sequence);
    read_rest(protocol, type);
  } catch (const apache::thrift::TException& exception) {
    throw Error(fmt::format("{} failed: {}", header.method, exception.what()), "08S01");
  }
  return header;
}

template <typename WriteRest>
std::string WriteMessage(const Header& header, TMessageType type, WriteRest write_rest) {
  const auto buffer = std::make_shared<TMemoryBuffer>(Unlimited());
  Protocol protocol(buffer);
  protocol.writeMessageBegin(header.method, type, header.sequence);
  write_rest(protocol);
  return buffer->getBufferAsString();
}

int16_t BodyField(TMessageType type) { return type == T_CALL ? 1 : 0; }

std::string WriteBody(const Header& header, TMessageType type, const Struct& body) {
  return WriteMessage(header, type, [&](Protocol& protocol) {
    protocol.writeFieldBegin("", T_STRUCT, BodyField(type));
    body.write(&protocol);
    protocol.writeFieldStop();
  });
}

std::string WriteException(const Header& header, const TApplicationException& exception) {
  return WriteMessage(header, T_EXCEPTION, [&](Protocol& protocol) { exception.write(&protocol); });
}

}  // namespace

Header ReadHeader(std::string_view message) {
  return ReadMessage(message, [](Protocol&, TMessageType) {});
}

void ReadBody(std::string_view message, Struct& body) {
  ReadMessage(message, [&](Protocol& protocol, TMessageType type) {
    if (type == T_EXCEPTION) {
      TApplicationException exception;
      exception.read(&protocol);
      throw TApplicationException(exception);
    }
    std::string name;
    TType field_type{};
    int16_t field = 0;
    protocol.readFieldBegin(name, field_type, field);
    if (field_type != T_STRUCT || field != BodyField(type))
      throw TProtocolException("the message has no body");
    body.read(&protocol);
  });
}

std::string WriteCall(const Header& header, const Struct& request) {
  return WriteBody(header, T_CALL, request);
}
std::string WriteReply(const Header& header, const Struct& reply) {
  return WriteBody(header, T_REPLY, reply);
}

std::string WriteUnknownMethod(const Header& header) {
  return WriteException(
      header, TApplicationException(TApplicationException::UNKNOWN_METHOD,
                                    fmt::format("Invalid method name: '{}'", header.method)));
}

std::string WriteException(const Header& header, const std::string& text) {
  return WriteException(header, TApplicationException(TApplicationException::INTERNAL_ERROR, text));
}

// Leaves infoMessages unset: old JDBC drivers parse it as a Java stack, and fail on anything else.
TStatus StatusOf(const Error& error) {
  TStatus status;
  status.statusCode = TStatusCode::ERROR_STATUS;
  status.__set_errorMessage(error.what());
  status.__set_sqlState(error.sql_state());
  status.__set_errorCode(error.code());
  return status;
}

void ThrowIfFailed(const TStatus& status) {
  if (status.statusCode >= TStatusCode::ERROR_STATUS)
    throw ServerError(status.errorMessage, status.sqlState, status.errorCode);
}

THandleIdentifier NewIdentifier() {
  THandleIdentifier identifier;
  identifier.guid = crypto::RandomBytes(16);
  identifier.secret = crypto::RandomBytes(16);
  return identifier;
}

std::string KeyOf(const THandleIdentifier& identifier) {
  return fmt::format("{} {}{}", identifier.guid.size(), identifier.guid, identifier.secret);
}

}  // namespace cleave::hs2
