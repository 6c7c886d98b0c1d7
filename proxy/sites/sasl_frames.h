#pragma once

#include "proxy/hs2/transport.h"
#include "proxy/system/sasl_kerberos.h"

// What follows a SASL negotiation, at either end. After PLAIN, `kerberos` is empty.
namespace cleave {

// `kerberos` must outlive the decoder.
void StartFrames(hs2::Decoder& decoder, std::optional<SaslKerberos>& kerberos);
std::string EncodeFrames(std::string_view message, std::optional<SaslKerberos>& kerberos);

}  // namespace cleave
