#pragma once

#include <map>
#include <memory>

#include "proxy/hs2/transport.h"

// HS2's HTTP transport: one POST for each call. No socket, clock or thread.
namespace cleave::hs2 {

constexpr const char* kDefaultHttpPath = "cliservice";
constexpr const char* kLoginCookie = "hive.server2.auth";

using HttpHeaders = std::multimap<std::string, std::string>;

struct HttpMessage {
  // The value of the first header of that name, or empty.
  std::string Header(const std::string& name) const;
  std::optional<std::string> Cookie(std::string_view name) const;
  // A request's parameter, decoded. Its name is compared without case.
  std::optional<std::string> Parameter(std::string_view name) const;

  std::string method;  // Only a request has a method and a target.
  std::string target;
  int status = 0;
  HttpHeaders headers;  // With names in lower case.
  std::string body;
  bool keep_alive = true;
};

// Throws Error if a header would break out of its line.
std::string EncodeHttp(std::string_view first_line, const HttpHeaders& headers,
                       std::string_view body);

// For `Authorization: Basic`, without that word.
std::string EncodeBasicLogin(const Login& login);
std::optional<Login> DecodeBasicLogin(std::string_view credentials);

class HttpMessageParser;

// Turns bytes into messages. A ProtocolError is final.
class HttpDecoder {
 public:
  enum class Reads : uint8_t { kRequests, kResponses };
  // The peer holds its body back until it is told to go on.
  struct ExpectsContinue {};
  using Event = std::variant<NeedMore, ExpectsContinue, HttpMessage, ProtocolError>;

  HttpDecoder(Reads reads, size_t most_body_bytes);
  ~HttpDecoder();

  void Feed(std::string_view bytes) { input_ += bytes; }
  [[nodiscard]] Event Next();
  // For when the peer has closed: the response whose body ends with the connection, if any.
  std::optional<HttpMessage> Finish();
  // The bytes held of messages that are not yet whole.
  size_t buffered() const;

 private:
  const Reads reads_;
  const size_t most_body_bytes_;
  std::string input_;
  std::unique_ptr<HttpMessageParser> parser_;  // Null between messages.
  std::optional<ProtocolError> fault_;
};

}  // namespace cleave::hs2
