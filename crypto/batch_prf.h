#pragma once

#include <memory>
#include <span>

#include "crypto/byte_strings.h"
#include "crypto/primitives.h"

namespace cleave::crypto {

__extension__ using UInt128 = unsigned __int128;
__extension__ using Int128 = __int128;

// A pseudorandom function of many messages at once, whose outputs add up to a multiset hash. It is
// AES-CMAC (RFC 4493), read as a little-endian number. Not thread-safe.
class BatchPrf {
 public:
  explicit BatchPrf(const Secret& key);  // 16 or 32 bytes.
  ~BatchPrf();

  // Each input is `label` as 16 little-endian bytes, and then a message, which must not be empty.
  void Evaluate(uint64_t label, const ByteStrings& messages, std::vector<UInt128>& outputs);
  // The same, but faster, for messages that are `heads[i]` and then `tails[i]`, little-endian.
  void Evaluate(uint64_t label, std::span<const int64_t> heads, std::span<const int64_t> tails,
                std::vector<UInt128>& outputs);
  void Evaluate(uint64_t label, std::span<const int64_t> heads, std::span<const Int128> tails,
                std::vector<UInt128>& outputs);

 private:
  struct State;
  std::unique_ptr<State> state_;
};

}  // namespace cleave::crypto
