#pragma once

#include <openssl/evp.h>

#include <algorithm>
#include <array>
#include <bit>
#include <cstring>

#include "crypto/primitives.h"

// AES and CMAC over many messages in step. Private to this folder, as it includes OpenSSL.
namespace cleave::crypto::aes {

static_assert(std::endian::native == std::endian::little);

// Sixteen bytes in memory order, which the compiler keeps in one vector register.
using Block = uint64_t __attribute__((vector_size(16)));
constexpr size_t kBlockSize = sizeof(Block);
// Messages per pass: enough to hide the cost of a call, few enough to stay in the L1 cache.
constexpr size_t kLanes = 256;

inline Block Load(const char* bytes) {
  Block block;
  std::memcpy(&block, bytes, kBlockSize);
  return block;
}

inline void Store(char* bytes, Block block) { std::memcpy(bytes, &block, kBlockSize); }

// Multiplication by x in GF(2^128), on a big-endian number, with no branch on the secret.
inline Block Doubled(Block block) {
  const uint64_t high = __builtin_bswap64(block[0]);
  const uint64_t low = __builtin_bswap64(block[1]);
  return Block{__builtin_bswap64((high << 1) | (low >> 63)),
               __builtin_bswap64((low << 1) ^ (-(high >> 63) & 0x87))};
}

// The first `length` (under 16) bytes, then 0x80, then zeros.
inline Block Padded(const char* bytes, size_t length) {
  static constexpr auto kKeep = [] {
    std::array<char, 2 * kBlockSize> mask{};
    std::fill_n(mask.begin(), kBlockSize, '\xff');
    return mask;
  }();
  static constexpr auto kMarker = [] {
    std::array<char, 2 * kBlockSize> marker{};
    marker[kBlockSize] = '\x80';
    return marker;
  }();
  return (Load(bytes) & Load(&kKeep[kBlockSize - length])) | Load(&kMarker[kBlockSize - length]);
}

class AesEcb {
 public:
  explicit AesEcb(std::span<const uint8_t> key)
      : context_(EVP_CIPHER_CTX_new(), EVP_CIPHER_CTX_free) {
    if (key.size() != 16 && key.size() != 32) throw CryptoError("an AES key has 16 or 32 bytes");
    const EVP_CIPHER* cipher = key.size() == 16 ? EVP_aes_128_ecb() : EVP_aes_256_ecb();
    CheckOpenSsl(
        context_ ? EVP_EncryptInit_ex(context_.get(), cipher, nullptr, key.data(), nullptr) : 0,
        "start AES");
  }

  void Encrypt(Block* blocks, size_t count) {
    constexpr size_t kMostPerCall = size_t{1} << 24;  // OpenSSL counts bytes in an int.
    for (size_t done = 0; done < count; done += kMostPerCall) {
      auto* bytes = reinterpret_cast<uint8_t*>(blocks + done);
      int size = static_cast<int>(std::min(kMostPerCall, count - done) * kBlockSize);
      CheckOpenSsl(EVP_EncryptUpdate(context_.get(), bytes, &size, bytes, size), "run AES");
    }
  }

 private:
  std::unique_ptr<EVP_CIPHER_CTX, void (*)(EVP_CIPHER_CTX*)> context_;
};

// The messages of one pass.
struct Lanes {
  size_t first;
  size_t count;
};

template <typename Pass>
void ForEachPass(size_t messages, Pass pass) {
  for (size_t first = 0; first < messages; first += kLanes) {
    pass(Lanes{first, std::min(kLanes, messages - first)});
  }
}

// AES-CMAC (RFC 4493) of up to kLanes messages. It may read 15 bytes past the end of each.
class Cmac {
 public:
  explicit Cmac(std::span<const uint8_t> key) : aes_(key) {
    whole_key_ = Doubled(Encrypted(Block{}));
    partial_key_ = Doubled(whole_key_);
  }

  Block Encrypted(Block block) {
    aes_.Encrypt(&block, 1);
    return block;
  }

  // The MAC of each `block(i)`, a message of one whole block. Good until the next call.
  template <typename BlockOf>
  const Block* OfBlocks(size_t count, BlockOf block) {
    for (size_t i = 0; i < count; ++i) macs_[i] = block(i) ^ whole_key_;
    aes_.Encrypt(macs_.data(), count);
    return macs_.data();
  }

  // The same for messages of `blocks` whole blocks, of which `block(i, k)` is the k-th.
  template <typename BlockOf>
  const Block* OfBlocks(size_t count, size_t blocks, BlockOf block) {
    for (size_t k = 0; k < blocks; ++k) {
      const Block key = k + 1 == blocks ? whole_key_ : Block{};
      for (size_t i = 0; i < count; ++i)
        macs_[i] = (k == 0 ? Block{} : macs_[i]) ^ block(i, k) ^ key;
      aes_.Encrypt(macs_.data(), count);
    }
    return macs_.data();
  }

  // The same for messages of one whole block and then the eight bytes of `word(i)`.
  template <typename BlockOf, typename WordOf>
  const Block* OfBlocksAndWords(size_t count, BlockOf block, WordOf word) {
    for (size_t i = 0; i < count; ++i) macs_[i] = block(i);
    aes_.Encrypt(macs_.data(), count);
    for (size_t i = 0; i < count; ++i) macs_[i] ^= Block{word(i), 0x80} ^ partial_key_;
    aes_.Encrypt(macs_.data(), count);
    return macs_.data();
  }

  // The MAC of each `message(i)`, taking one block of every unfinished message per round. For
  // messages that all follow the same first block, `start` is that block, Encrypted.
  template <typename Message>
  const Block* Of(size_t count, Message message, Block start = Block{}) {
    size_t active = 0;
    for (size_t i = 0; i < count; ++i) {
      const std::string_view bytes = message(i);
      macs_[i] = start ^ Input(bytes, 0);
      if (bytes.size() > kBlockSize) unfinished_[active++] = static_cast<uint32_t>(i);
    }
    aes_.Encrypt(macs_.data(), count);
    for (size_t at = kBlockSize; active > 0; at += kBlockSize) {
      for (size_t k = 0; k < active; ++k) {
        round_[k] = macs_[unfinished_[k]] ^ Input(message(unfinished_[k]), at);
      }
      aes_.Encrypt(round_.data(), active);
      size_t kept = 0;
      for (size_t k = 0; k < active; ++k) {
        const uint32_t lane = unfinished_[k];
        macs_[lane] = round_[k];
        if (message(lane).size() > at + kBlockSize) unfinished_[kept++] = lane;
      }
      active = kept;
    }
    return macs_.data();
  }

 private:
  Block Input(std::string_view message, size_t at) const {
    const size_t left = message.size() - at;
    if (left < kBlockSize) return Padded(message.data() + at, left) ^ partial_key_;
    const Block block = Load(message.data() + at);
    return left == kBlockSize ? block ^ whole_key_ : block;
  }

  AesEcb aes_;
  Block whole_key_{};
  Block partial_key_{};
  std::array<Block, kLanes> macs_{};
  std::array<Block, kLanes> round_{};
  std::array<uint32_t, kLanes> unfinished_{};
};

}  // namespace cleave::crypto::aes
