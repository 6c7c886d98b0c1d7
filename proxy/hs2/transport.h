#pragma once

#include <functional>
#include <optional>
#include <string>
#include <string_view>
#include <variant>

#include "proxy/hs2/message_scanner.h"

// HS2's binary transport: bare Thrift messages (NOSASL), or a SASL negotiation and then frames.
// No socket, clock or thread.
namespace cleave::hs2 {

enum class SaslStatus : uint8_t { kStart = 1, kOk, kBad, kError, kComplete };

struct Login {
  std::string user;
  std::string password;
};

std::string EncodeNegotiation(SaslStatus status, std::string_view payload);
std::string EncodeFrameHeader(size_t message_bytes);
std::string EncodeFrame(std::string_view message);
std::string EncodePlainLogin(const Login& login);
std::optional<Login> DecodePlainLogin(std::string_view payload);

struct NeedMore {};
struct ProtocolError {  // No event follows it.
  std::string reason;
};

// Turns one peer's bytes into events. The first byte tells which transport it speaks.
class Decoder {
 public:
  struct Negotiation {
    SaslStatus status;
    std::string payload;
  };
  struct Message {
    std::string bytes;
  };
  using Event = std::variant<NeedMore, Negotiation, Message, ProtocolError>;

  // A declared size is checked against the limit before its bytes are awaited.
  explicit Decoder(size_t most_message_bytes)
      : most_bytes_(most_message_bytes), scanner_(most_message_bytes) {}

  void Feed(std::string_view bytes);
  [[nodiscard]] Event Next();
  // Switches to frames. If they are protected, `unwrap` opens each, and Next throws what it throws.
  using Unwrap = std::function<std::string(std::string_view)>;
  void FinishNegotiation(Unwrap unwrap = nullptr);

  bool framed() const { return mode_ == Mode::kFramed; }
  size_t buffered() const { return input_.size() + payload_.size(); }

 private:
  enum class Mode : uint8_t { kUnknown, kNegotiating, kFramed, kBare };

  Event NextNegotiation();
  void Unframe();
  // Moves the start of `bytes` to the payload, as far as the current frame goes.
  void ContinueFrame(std::string_view& bytes);
  bool UnwrapFrames();

  size_t most_bytes_;
  Unwrap unwrap_;
  Mode mode_ = Mode::kUnknown;
  std::string input_;
  std::string payload_;  // Messages may cross frames.
  size_t frame_left_ = 0;
  MessageScanner scanner_;
};

}  // namespace cleave::hs2
