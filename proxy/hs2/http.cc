#include "proxy/hs2/http.h"

#include <fmt/core.h>
#include <http_parser.h>

#include <charconv>
#include <utility>

#include "crypto/primitives.h"
#include "grammar/error.h"
#include "grammar/text.h"

namespace cleave::hs2 {
namespace {

// In a list of name=value.
std::optional<std::string_view> Find(std::string_view list, char separator, std::string_view name) {
  while (!list.empty()) {
    std::string_view key = list;
    list = CutAt(key, separator);
    const std::string_view value = CutAt(key, '=');
    if (LowerAscii(Trim(key)) == LowerAscii(name)) return value;
  }
  return std::nullopt;
}

std::string PercentDecoded(std::string_view text) {
  std::string decoded;
  for (size_t i = 0; i < text.size(); ++i) {
    uint8_t byte = text[i] == '+' ? ' ' : text[i];
    if (byte == '%' && i + 2 < text.size()) {
      std::from_chars(text.data() + i + 1, text.data() + i + 3, byte, 16);
      i += 2;
    }
    decoded += static_cast<char>(byte);
  }
  return decoded;
}

}  // namespace

std::string HttpMessage::Header(const std::string& name) const {
  return headers.contains(name) ? headers.lower_bound(name)->second : "";
}

std::optional<std::string> HttpMessage::Cookie(std::string_view name) const {
  for (auto [each, end] = headers.equal_range("cookie"); each != end; ++each) {
    if (const auto value = Find(each->second, ';', name)) return ReplaceAll(Trim(*value), "\"", "");
  }
  return std::nullopt;
}

std::optional<std::string> HttpMessage::Parameter(std::string_view name) const {
  std::string_view path = target;
  const auto value = Find(CutAt(path, '?'), '&', name);
  return value ? std::optional(PercentDecoded(*value)) : std::nullopt;
}

std::string EncodeHttp(std::string_view first_line, const HttpHeaders& headers,
                       std::string_view body) {
  std::string message;
  const auto add = [&](std::string_view line) {
    if (line.find_first_of("\r\n") != std::string_view::npos)
      throw Error("An HTTP path or header holds a line break. Remove it.");
    message.append(line).append("\r\n");
  };
  add(first_line);
  for (const auto& [name, value] : headers) add(fmt::format("{}: {}", name, value));
  add(fmt::format("Content-Length: {}", body.size()));
  return std::move(message.append("\r\n").append(body));
}

std::string EncodeBasicLogin(const Login& login) {
  if (login.user.find(':') != std::string::npos)
    throw Error("A user's name cannot hold a colon on the HTTP transport.", "28000");
  return crypto::ToBase64(login.user + ":" + login.password);
}

std::optional<Login> DecodeBasicLogin(std::string_view credentials) {
  const std::string decoded = crypto::FromBase64(credentials).value_or("");
  std::string_view user = decoded;
  const std::string_view password = CutAt(user, ':');
  if (user.empty() || decoded.find('\0') != std::string::npos) return std::nullopt;
  return Login{std::string(user), std::string(password)};
}

struct HttpDecoder::Parser {
  static Parser& Of(http_parser* parser) { return *static_cast<Parser*>(parser->data); }

  // Each piece of a message may come in several parts.
  static http_parser_settings Callbacks() {
    return {.on_url =
                [](http_parser* parser, const char* at, size_t size) {
                  Of(parser).message.target.append(at, size);
                  return 0;
                },
            .on_header_field =
                [](http_parser* parser, const char* at, size_t size) {
                  Of(parser).EndHeader();
                  Of(parser).name.append(at, size);
                  return 0;
                },
            .on_header_value =
                [](http_parser* parser, const char* at, size_t size) {
                  std::optional<std::string>& value = Of(parser).value;
                  (value ? *value : value.emplace()).append(at, size);
                  return 0;
                },
            .on_headers_complete = [](http_parser* parser) { return Of(parser).EndHead(); },
            .on_body =
                [](http_parser* parser, const char* at, size_t size) {
                  Of(parser).message.body.append(at, size);
                  return Of(parser).Admit(Of(parser).message.body.size());
                },
            .on_message_complete = [](http_parser* parser) { return Of(parser).EndMessage(); }};
  }

  int Pause(Event reason) {
    event = std::move(reason);
    http_parser_pause(&state, 1);
    return 0;
  }

  int Admit(uint64_t size) {
    return size > most_body_bytes ? Pause(ProtocolError{"a message is too large"}) : 0;
  }

  void EndHeader() {
    if (!value) return;
    if (!in_body) message.headers.emplace(LowerAscii(name), Trim(*value));  // Not a trailer.
    name.clear();
    value.reset();
  }

  int EndHead() {
    EndHeader();
    in_body = true;
    if (LowerAscii(message.Header("expect")) == "100-continue") Pause(ExpectsContinue{});
    return state.flags & F_CONTENTLENGTH ? Admit(state.content_length) : 0;
  }

  int EndMessage() {
    EndHeader();
    message.method = http_method_str(static_cast<http_method>(state.method));
    message.status = state.status_code;
    message.keep_alive = http_should_keep_alive(&state) && !state.upgrade;
    in_body = false;
    taken = 0;
    return Pause(std::exchange(message, {}));
  }

  size_t most_body_bytes;
  http_parser state{};
  HttpMessage message;
  std::string name;
  std::optional<std::string> value;
  bool in_body = false;
  size_t taken = 0;
  Event event;
};

HttpDecoder::HttpDecoder(Reads reads, size_t most_body_bytes)
    : parser_(std::make_unique<Parser>(Parser{most_body_bytes})) {
  http_parser_init(&parser_->state, reads == Reads::kRequests ? HTTP_REQUEST : HTTP_RESPONSE);
  parser_->state.data = parser_.get();
}

HttpDecoder::~HttpDecoder() = default;

size_t HttpDecoder::buffered() const { return input_.size() + parser_->taken; }

HttpDecoder::Event HttpDecoder::Next() {
  static const http_parser_settings kCallbacks = Parser::Callbacks();
  if (input_.empty()) return NeedMore{};  // The library would take that for the end.
  http_parser& state = parser_->state;
  const size_t used = http_parser_execute(&state, &kCallbacks, input_.data(), input_.size());
  input_.substr(used).swap(input_);
  if (state.http_errno != HPE_OK && state.http_errno != HPE_PAUSED) {
    return ProtocolError{fmt::format("a message is not valid HTTP: {}",
                                     http_errno_description(HTTP_PARSER_ERRNO(&state)))};
  }
  if (std::holds_alternative<ProtocolError>(parser_->event)) return parser_->event;
  http_parser_pause(&state, 0);
  if (!std::holds_alternative<HttpMessage>(parser_->event)) parser_->taken += used;
  return std::exchange(parser_->event, NeedMore{});
}

}  // namespace cleave::hs2
