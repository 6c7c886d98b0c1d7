// A SASL negotiation and the frames after it, plain and protected.

#include "proxy/hs2/transport.h"
#include "tests/fuzz/pieces.h"

namespace cleave::hs2 {
namespace {

std::vector<std::string> Decode(const std::vector<std::string_view>& pieces) {
  Decoder decoder(kMostFuzzedBytes);
  std::vector<std::string> seen;
  for (const std::string_view piece : pieces) {
    decoder.Feed(piece);
    for (auto event = decoder.Next(); !std::holds_alternative<NeedMore>(event);
         event = decoder.Next()) {
      if (std::holds_alternative<ProtocolError>(event)) return seen;
      if (const auto* message = std::get_if<Decoder::Message>(&event))
        seen.push_back(message->bytes);
      const auto* step = std::get_if<Decoder::Negotiation>(&event);
      if (!step) continue;
      seen.push_back(DecodePlainLogin(step->payload).value_or(Login{step->payload}).user);
      if (step->status == SaslStatus::kOk) decoder.FinishNegotiation();
      if (step->status == SaslStatus::kComplete)
        decoder.FinishNegotiation([](std::string_view frame) { return std::string(frame); });
    }
  }
  return seen;
}

}  // namespace
}  // namespace cleave::hs2

// NOLINTNEXTLINE(readability-identifier-naming): libFuzzer's name.
extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  return cleave::CompareWholeWithPieces(data, size, cleave::hs2::Decode);
}
