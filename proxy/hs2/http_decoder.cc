// HttpDecoder, on Boost.Beast's parser.

#include <fmt/core.h>

#include <boost/beast/http/basic_parser.hpp>

#include "grammar/text.h"
#include "proxy/hs2/http.h"

namespace cleave::hs2 {

// Reads one message.
class HttpMessageParser {
 public:
  virtual ~HttpMessageParser() = default;

  // Advances `input` past what it has read.
  virtual HttpDecoder::Event Read(std::string_view& input) = 0;
  virtual std::optional<HttpMessage> Finish() = 0;
  virtual size_t taken() const = 0;
};

namespace {

namespace beast = boost::beast;

// Of the first line with the headers, of a chunk's first line, and of the trailers.
constexpr size_t kMostHeadBytes = size_t{80} << 10;

ProtocolError NotHttp(std::string_view reason) {
  return {fmt::format("a message is not valid HTTP: {}", reason)};
}

template <bool kIsRequest>
class BeastParser final : public HttpMessageParser, beast::http::basic_parser<kIsRequest> {
 public:
  explicit BeastParser(size_t most_body_bytes) {
    this->header_limit(kMostHeadBytes);
    this->body_limit(most_body_bytes);
  }

  HttpDecoder::Event Read(std::string_view& input) override {
    while (!this->is_done()) {
      if (input.empty()) return NeedMore{};
      // Beast's own limit leaves out the headers that it has read, and all lines between chunks.
      const bool in_head = !has_head_;
      const size_t room = in_head ? kMostHeadBytes - taken_ : kMostHeadBytes;
      const size_t offered = std::min(input.size(), room);
      beast::error_code error;
      const size_t used = this->put(boost::asio::const_buffer(input.data(), offered), error);
      input.remove_prefix(used);
      taken_ += used;
      if (error == beast::http::error::need_more && offered < room) return NeedMore{};
      if (error == beast::http::error::need_more) error = beast::http::error::header_limit;
      if (error == beast::http::error::body_limit) return ProtocolError{"a message is too large"};
      if (error) return NotHttp(error.message());
      if (in_head && LowerAscii(message_.Header("expect")) == "100-continue")
        return HttpDecoder::ExpectsContinue{};
    }
    return std::move(message_);
  }

  std::optional<HttpMessage> Finish() override {
    if (!has_head_ || !this->need_eof()) return std::nullopt;
    return std::move(message_);
  }

  size_t taken() const override { return taken_; }

 private:
  using Text = beast::string_view;
  using Fault = beast::error_code;

  void on_request_impl(beast::http::verb, Text method, Text target, int, Fault&) override {
    message_.method = std::string(method);
    message_.target = std::string(target);
  }
  void on_response_impl(int status, Text, int, Fault&) override { message_.status = status; }

  void on_field_impl(beast::http::field, Text name, Text value, Fault&) override {
    if (has_head_) return;  // A trailer must not pass for a header.
    message_.headers.emplace(LowerAscii(std::string(name)), std::string(value));
  }

  void on_header_impl(Fault& fault) override {
    has_head_ = true;
    message_.keep_alive = this->keep_alive() && !this->upgrade();
    // Beast would take a body in another encoding for the next message.
    if (message_.headers.contains("transfer-encoding") && !this->chunked())
      fault = beast::http::error::bad_transfer_encoding;
  }

  size_t on_body_impl(Text part, Fault&) override {
    message_.body.append(part.data(), part.size());
    return part.size();
  }
  size_t on_chunk_body_impl(uint64_t, Text part, Fault& fault) override {
    return on_body_impl(part, fault);
  }

  void on_body_init_impl(const boost::optional<uint64_t>&, Fault&) override {}
  void on_chunk_header_impl(uint64_t, Text, Fault&) override {}
  void on_finish_impl(Fault&) override {}

  HttpMessage message_;
  bool has_head_ = false;
  size_t taken_ = 0;
};

std::unique_ptr<HttpMessageParser> MakeParser(HttpDecoder::Reads reads, size_t most_body_bytes) {
  if (reads == HttpDecoder::Reads::kRequests)
    return std::make_unique<BeastParser<true>>(most_body_bytes);
  return std::make_unique<BeastParser<false>>(most_body_bytes);
}

}  // namespace

HttpDecoder::HttpDecoder(Reads reads, size_t most_body_bytes)
    : reads_(reads), most_body_bytes_(most_body_bytes) {}

HttpDecoder::~HttpDecoder() = default;

size_t HttpDecoder::buffered() const { return input_.size() + (parser_ ? parser_->taken() : 0); }

std::optional<HttpMessage> HttpDecoder::Finish() {
  return parser_ && !fault_ ? parser_->Finish() : std::nullopt;
}

HttpDecoder::Event HttpDecoder::Next() {
  if (fault_) return *fault_;
  if (!parser_) {
    input_.erase(0,
                 input_.find_first_not_of("\r\n"));  // Some clients end a body with a line break.
    if (input_.empty()) return NeedMore{};
    parser_ = MakeParser(reads_, most_body_bytes_);
  }
  std::string_view rest = input_;
  Event event = parser_->Read(rest);
  if (rest.size() < input_.size()) std::string(rest).swap(input_);
  if (std::holds_alternative<HttpMessage>(event)) parser_.reset();
  if (const auto* fault = std::get_if<ProtocolError>(&event)) fault_ = *fault;
  return event;
}

}  // namespace cleave::hs2
