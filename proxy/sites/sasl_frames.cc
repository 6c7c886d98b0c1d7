#include "proxy/sites/sasl_frames.h"

namespace cleave {

void StartFrames(hs2::Decoder& decoder, std::optional<SaslKerberos>& kerberos) {
  if (!kerberos || !kerberos->wraps()) return decoder.FinishNegotiation();
  decoder.FinishNegotiation(std::bind_front(&SaslKerberos::Unwrap, &*kerberos));
}

std::string EncodeFrames(std::string_view message, std::optional<SaslKerberos>& kerberos) {
  if (!kerberos || !kerberos->wraps()) return hs2::EncodeFrame(message);
  std::string frames;
  for (size_t at = 0; at < message.size(); at += kerberos->frame_bytes())
    frames += hs2::EncodeFrame(kerberos->Wrap(message.substr(at, kerberos->frame_bytes())));
  return frames;
}

}  // namespace cleave
