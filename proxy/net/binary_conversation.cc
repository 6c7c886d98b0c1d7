#include <spdlog/spdlog.h>

#include <utility>

#include "proxy/net/conversation.h"
#include "proxy/sites/sasl_frames.h"
#include "proxy/system/link_error.h"

namespace cleave {
namespace {

using hs2::Decoder;
using hs2::SaslStatus;

class BinaryConversation final : public Conversation {
 public:
  BinaryConversation(Logins& logins, std::shared_ptr<Peer> peer)
      : logins_(logins), peer_(std::move(peer)) {}

  void Feed(std::string_view bytes) override { decoder_.Feed(bytes); }
  size_t buffered() const override { return decoder_.buffered(); }
  bool is_under_way() const override { return origin_.caller || has_called_; }
  void HangUp() override { peer_->HangUp(); }

  Turn Next() override {
    if (origin_.caller && !decoder_.framed()) StartFrames(decoder_, kerberos_);
    Decoder::Event event = decoder_.Next();
    if (const auto* error = std::get_if<hs2::ProtocolError>(&event)) throw LinkError(error->reason);
    if (auto* negotiation = std::get_if<Decoder::Negotiation>(&event))
      return std::bind_front(&BinaryConversation::Negotiate, this, std::move(*negotiation));
    auto* message = std::get_if<Decoder::Message>(&event);
    if (!message) return nullptr;
    has_called_ = true;
    return [this, call = std::move(message->bytes)] {
      std::string reply = peer_->Answer(call, origin_);
      if (kerberos_ && kerberos_->wraps()) return Response{EncodeFrames(reply, kerberos_)};
      std::string header = origin_.caller ? hs2::EncodeFrameHeader(reply.size()) : "";
      return Response{.bytes = std::move(reply), .header = std::move(header)};
    };
  }

 private:
  Response Negotiate(const Decoder::Negotiation& message) {
    try {
      if (message.status == SaslStatus::kBad || message.status == SaslStatus::kError)
        throw LoginRefused(
            "the client gave up; it may have no Kerberos ticket, or another saslQop");
      if (std::exchange(started_, true)) return {Continue(message)};
      if (message.status == SaslStatus::kStart && message.payload == "GSSAPI") {
        kerberos_.emplace(SaslKerberos::Role::kServer, logins_.AcceptKerberos(), logins_.qops());
      } else if (message.status != SaslStatus::kStart || message.payload != "PLAIN") {
        throw LoginRefused("Unsupported mechanism: Cleave takes SASL PLAIN, GSSAPI or NOSASL");
      }
      return {};
    } catch (const std::exception& refusal) {
      spdlog::info("refused a login: {}", refusal.what());
      return {EncodeNegotiation(SaslStatus::kBad, refusal.what()), true};
    }
  }

  std::string Continue(const Decoder::Negotiation& message) {
    if (message.status == SaslStatus::kStart) throw LoginRefused("the login has started already");
    if (kerberos_) {
      const std::string challenge = kerberos_->Step(message.payload);
      if (!kerberos_->is_complete()) return EncodeNegotiation(SaslStatus::kOk, challenge);
      origin_.caller = {kerberos_->ClientUser()};
    } else {
      const auto login = hs2::DecodePlainLogin(message.payload);
      if (!login) throw LoginRefused("Error validating the login: it needs a user and a password");
      origin_.caller = logins_.ByPassword(*login);
    }
    return EncodeNegotiation(SaslStatus::kComplete, "");
  }

  Logins& logins_;
  std::shared_ptr<Peer> peer_;
  Origin origin_;
  std::optional<SaslKerberos> kerberos_;
  Decoder decoder_{kMostCallBytes};
  bool started_ = false;
  bool has_called_ = false;
};

}  // namespace

std::unique_ptr<Conversation> StartBinaryConversation(Logins& logins, std::shared_ptr<Peer> peer) {
  return std::make_unique<BinaryConversation>(logins, std::move(peer));
}

}  // namespace cleave
