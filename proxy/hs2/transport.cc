#include "proxy/hs2/transport.h"

#include <algorithm>

namespace cleave::hs2 {
namespace {

constexpr size_t kMostReservedBytes = size_t{8} << 20;
constexpr size_t kMostNegotiationBytes = size_t{64} << 10;

bool IsSaslStatus(char byte) {
  return byte >= static_cast<char>(SaslStatus::kStart) &&
         byte <= static_cast<char>(SaslStatus::kComplete);
}

}  // namespace

std::string EncodeFrameHeader(size_t message_bytes) {
  std::string header;
  for (const int shift : {24, 16, 8, 0}) header += static_cast<char>(message_bytes >> shift);
  return header;
}

std::string EncodeFrame(std::string_view message) {
  return EncodeFrameHeader(message.size()).append(message);
}

std::string EncodeNegotiation(SaslStatus status, std::string_view payload) {
  return static_cast<char>(status) + EncodeFrame(payload);
}

std::string EncodePlainLogin(const Login& login) {
  return '\0' + login.user + '\0' + login.password;
}

// The payload is "[identity NUL] user NUL password".
std::optional<Login> DecodePlainLogin(std::string_view payload) {
  const auto separators = std::count(payload.begin(), payload.end(), '\0');
  if (separators < 1 || separators > 2) return std::nullopt;
  if (separators == 2) payload.remove_prefix(payload.find('\0') + 1);
  const size_t gap = payload.find('\0');
  Login login{std::string(payload.substr(0, gap)), std::string(payload.substr(gap + 1))};
  if (login.user.empty() || login.password.empty()) return std::nullopt;
  return login;
}

void Decoder::Feed(std::string_view bytes) {
  if (input_.empty()) ContinueFrame(bytes);
  input_ += bytes;
}

void Decoder::FinishNegotiation(Unwrap unwrap) {
  mode_ = Mode::kFramed;
  unwrap_ = std::move(unwrap);
}

Decoder::Event Decoder::Next() {
  if (mode_ == Mode::kUnknown) {
    if (input_.empty()) return NeedMore{};
    if (input_[0] != '\x80' && !IsSaslStatus(input_[0]))
      return ProtocolError{"the peer speaks neither SASL nor bare Thrift"};
    mode_ = input_[0] == '\x80' ? Mode::kBare : Mode::kNegotiating;
  }
  if (mode_ == Mode::kNegotiating) return NextNegotiation();
  const bool is_too_large = unwrap_ && !UnwrapFrames();
  if (framed() && !unwrap_) Unframe();
  std::string& bytes = framed() ? payload_ : input_;
  switch (scanner_.Scan(bytes)) {
    case MessageScanner::State::kNeedMore:
      if (is_too_large) return ProtocolError{"a frame is too large"};
      return NeedMore{};
    case MessageScanner::State::kMalformed:
      return ProtocolError{"a message is not valid Thrift"};
    case MessageScanner::State::kTooLarge:
      return ProtocolError{"a message is too large"};
    case MessageScanner::State::kComplete:
      break;
  }
  const size_t size = scanner_.TakeSize();
  Message message{std::move(bytes)};
  bytes = message.bytes.substr(size);
  message.bytes.resize(size);
  return message;
}

Decoder::Event Decoder::NextNegotiation() {
  if (input_.size() < 5) return NeedMore{};
  const size_t size = ReadLength(std::string_view(input_).substr(1));
  if (!IsSaslStatus(input_[0]) || size > kMostNegotiationBytes)
    return ProtocolError{"a SASL message is malformed"};
  if (input_.size() < 5 + size) return NeedMore{};
  Negotiation negotiation{static_cast<SaslStatus>(input_[0]), input_.substr(5, size)};
  input_.erase(0, 5 + size);
  return negotiation;
}

void Decoder::Unframe() {
  std::string_view rest = input_;
  while (frame_left_ > 0 ? !rest.empty() : rest.size() >= 4) {
    if (frame_left_ == 0) {
      frame_left_ = ReadLength(rest);
      rest.remove_prefix(4);
      // Growing by steps would copy a large reply several times. Untouched pages cost nothing.
      payload_.reserve(payload_.size() + std::min(frame_left_, kMostReservedBytes));
    }
    ContinueFrame(rest);
  }
  input_.erase(0, input_.size() - rest.size());
  if (frame_left_ == 0) input_.shrink_to_fit();
}

void Decoder::ContinueFrame(std::string_view& bytes) {
  const std::string_view part = bytes.substr(0, frame_left_);
  payload_ += part;
  frame_left_ -= part.size();
  bytes.remove_prefix(part.size());
}

// False if the next frame is too large. The limit is that of a message, because Java wraps a whole
// message as one frame, whatever size was agreed.
bool Decoder::UnwrapFrames() {
  std::string_view rest = input_;
  while (rest.size() >= 4) {
    const size_t size = ReadLength(rest);
    if (size > most_bytes_ || rest.size() < 4 + size) break;
    payload_ += unwrap_(rest.substr(4, size));
    rest.remove_prefix(4 + size);
  }
  if (rest.size() < input_.size()) std::string(rest).swap(input_);
  return input_.size() < 4 || ReadLength(input_) <= most_bytes_;
}

}  // namespace cleave::hs2
