#pragma once

#include <memory>
#include <span>

#include "crypto/byte_strings.h"
#include "crypto/primitives.h"

namespace cleave::crypto {

// AES-SIV (RFC 5297) over many messages at once. A call into OpenSSL costs far more than an AES
// block, so each step of the construction runs for a whole batch in one ECB call.
// Not thread-safe.
class BatchSiv {
 public:
  static constexpr size_t kTagSize = 16;
  // Each entry is one component of the associated data, with a string for every message.
  using Associated = std::span<const ByteStrings* const>;

  explicit BatchSiv(const Secret& key);  // 32 bytes for AES-128, 64 for AES-256.
  ~BatchSiv();

  void Seal(Associated associated, const ByteStrings& plain, ByteStrings& sealed);
  // False, with `plain` emptied, unless every message is authentic.
  [[nodiscard]] bool Open(Associated associated, const ByteStrings& sealed, ByteStrings& plain);

 private:
  class Steps;
  std::unique_ptr<Steps> steps_;
};

}  // namespace cleave::crypto
