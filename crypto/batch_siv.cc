#include "crypto/batch_siv.h"

#include <openssl/evp.h>

#include <algorithm>
#include <array>
#include <bit>

namespace cleave::crypto {
namespace {

static_assert(std::endian::native == std::endian::little);

// Sixteen bytes in memory order, which the compiler keeps in one vector register.
using Block = uint64_t __attribute__((vector_size(16)));
constexpr size_t kBlockSize = sizeof(Block);
// Messages per pass: enough to hide the cost of a call, few enough to stay in the L1 cache.
constexpr size_t kLanes = 256;

Block Load(const char* bytes) {
  Block block;
  std::memcpy(&block, bytes, kBlockSize);
  return block;
}

void Store(char* bytes, Block block) { std::memcpy(bytes, &block, kBlockSize); }

// Multiplication by x in GF(2^128), on a big-endian number, with no branch on the secret.
Block Doubled(Block block) {
  const uint64_t high = __builtin_bswap64(block[0]);
  const uint64_t low = __builtin_bswap64(block[1]);
  return Block{__builtin_bswap64((high << 1) | (low >> 63)),
               __builtin_bswap64((low << 1) ^ (-(high >> 63) & 0x87))};
}

// The first `length` (under 16) bytes, then 0x80, then zeros.
Block Padded(const char* bytes, size_t length) {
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
    if (key.size() != 16 && key.size() != 32) throw CryptoError("an SIV key has 32 or 64 bytes");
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

void CheckShape(BatchSiv::Associated associated, size_t messages) {
  for (const ByteStrings* component : associated) {
    if (component->size() != messages) throw CryptoError("associated data of the wrong size");
  }
}

}  // namespace

class BatchSiv::Steps {
 public:
  explicit Steps(std::span<const uint8_t> key)
      : mac_(key.first(key.size() / 2)), counter_(key.subspan(key.size() / 2)) {
    Block block{};
    mac_.Encrypt(&block, 1);
    whole_key_ = Doubled(block);
    partial_key_ = Doubled(whole_key_);
    mac_of_zero_ = whole_key_;
    mac_.Encrypt(&mac_of_zero_, 1);
  }

  // S2V: the synthetic IV of each message. The result is good until the next call.
  const Block* Tags(Associated associated, const ByteStrings& plain, Lanes lanes) {
    std::fill_n(chain_.begin(), lanes.count, Doubled(mac_of_zero_));
    for (size_t part = 0; part < associated.size(); ++part) {
      const ByteStrings& component = *associated[part];
      Cmac(lanes.count, [&](size_t i) { return component[lanes.first + i]; });
      for (size_t i = 0; i < lanes.count; ++i) {
        const Block chained = chain_[i] ^ macs_[i];
        chain_[i] = part + 1 < associated.size() ? Doubled(chained) : chained;
      }
    }
    if (associated.empty()) std::fill_n(chain_.begin(), lanes.count, mac_of_zero_);

    size_t longest = 0;
    for (size_t i = 0; i < lanes.count; ++i)
      longest = std::max(longest, plain.length(lanes.first + i));
    if (longest < kBlockSize) {
      for (size_t i = 0; i < lanes.count; ++i)
        macs_[i] = ShortTail(plain[lanes.first + i], i) ^ whole_key_;
      mac_.Encrypt(macs_.data(), lanes.count);
    } else {
      BuildTails(plain, lanes);
      Cmac(lanes.count, [&](size_t i) { return tails_[i]; });
    }
    return macs_.data();
  }

  // CTR: XORs each `input(i)` with the key stream of `tag(i)` into `output(i)`. Whole blocks are
  // stored in order, so a message's overrun is overwritten by whatever follows it.
  template <typename Tag, typename Input, typename Output>
  void Crypt(size_t count, Tag tag, Input input, Output output) {
    constexpr Block kCounterMask = {~uint64_t{0}, 0xffffff7fffffff7f};
    const char* end = input(count - 1).end();
    stream_.resize(std::max(stream_.size(), count + (end - input(0).begin()) / kBlockSize));
    Block* next = stream_.data();
    for (size_t i = 0; i < count; ++i) {
      Block counter = tag(i) & kCounterMask;
      *next++ = counter;
      for (size_t at = kBlockSize, size = input(i).size(); at < size; at += kBlockSize) {
        counter[1] = __builtin_bswap64(__builtin_bswap64(counter[1]) + 1);
        *next++ = counter;
      }
    }
    counter_.Encrypt(stream_.data(), next - stream_.data());
    next = stream_.data();
    for (size_t i = 0; i < count; ++i) {
      const std::string_view from = input(i);
      char* to = output(i);
      size_t at = 0;
      do {
        Store(to + at, Load(from.data() + at) ^ *next++);
        at += kBlockSize;
      } while (at < from.size());
    }
  }

 private:
  Block ShortTail(std::string_view message, size_t lane) const {
    return Doubled(chain_[lane]) ^ Padded(message.data(), message.size());
  }

  // The last input of S2V: each message with the chain of its associated data mixed in.
  void BuildTails(const ByteStrings& plain, Lanes lanes) {
    tails_.Shape(lanes.count,
                 [&](size_t i) { return std::max(kBlockSize, plain.length(lanes.first + i)); });
    for (size_t i = 0; i < lanes.count; ++i) {
      const std::string_view message = plain[lanes.first + i];
      if (message.size() < kBlockSize) {
        Store(tails_.data(i), ShortTail(message, i));
        continue;
      }
      const size_t last = message.size() - kBlockSize;
      std::memcpy(tails_.data(i), message.data(), last);
      Store(tails_.data(i) + last, Load(message.data() + last) ^ chain_[i]);
    }
  }

  Block CmacInput(std::string_view message, size_t at) const {
    const size_t left = message.size() - at;
    if (left < kBlockSize) return Padded(message.data() + at, left) ^ partial_key_;
    const Block block = Load(message.data() + at);
    return left == kBlockSize ? block ^ whole_key_ : block;
  }

  // CMAC of each `message(i)` into macs_, one block of every unfinished message per round.
  template <typename Message>
  void Cmac(size_t count, Message message) {
    size_t active = 0;
    for (size_t i = 0; i < count; ++i) {
      const std::string_view bytes = message(i);
      macs_[i] = CmacInput(bytes, 0);
      if (bytes.size() > kBlockSize) unfinished_[active++] = static_cast<uint32_t>(i);
    }
    mac_.Encrypt(macs_.data(), count);
    for (size_t at = kBlockSize; active > 0; at += kBlockSize) {
      for (size_t k = 0; k < active; ++k) {
        round_[k] = macs_[unfinished_[k]] ^ CmacInput(message(unfinished_[k]), at);
      }
      mac_.Encrypt(round_.data(), active);
      size_t kept = 0;
      for (size_t k = 0; k < active; ++k) {
        const uint32_t lane = unfinished_[k];
        macs_[lane] = round_[k];
        if (message(lane).size() > at + kBlockSize) unfinished_[kept++] = lane;
      }
      active = kept;
    }
  }

  AesEcb mac_;
  AesEcb counter_;
  Block whole_key_{};
  Block partial_key_{};
  Block mac_of_zero_{};
  std::array<Block, kLanes> chain_{};
  std::array<Block, kLanes> macs_{};
  std::array<Block, kLanes> round_{};
  std::array<uint32_t, kLanes> unfinished_{};
  std::vector<Block> stream_;
  ByteStrings tails_;
};

BatchSiv::BatchSiv(const Secret& key) : steps_(std::make_unique<Steps>(key.ExposeBytes())) {}
BatchSiv::~BatchSiv() = default;

void BatchSiv::Seal(Associated associated, const ByteStrings& plain, ByteStrings& sealed) {
  CheckShape(associated, plain.size());
  sealed.Shape(plain.size(), [&](size_t i) { return kTagSize + plain.length(i); });
  ForEachPass(plain.size(), [&](Lanes lanes) {
    const Block* tags = steps_->Tags(associated, plain, lanes);
    steps_->Crypt(
        lanes.count, [&](size_t i) { return tags[i]; },
        [&](size_t i) { return plain[lanes.first + i]; },
        [&](size_t i) { return sealed.data(lanes.first + i) + kTagSize; });
    for (size_t i = 0; i < lanes.count; ++i) Store(sealed.data(lanes.first + i), tags[i]);
  });
}

bool BatchSiv::Open(Associated associated, const ByteStrings& sealed, ByteStrings& plain) {
  CheckShape(associated, sealed.size());
  size_t shortest = kTagSize;
  plain.Shape(sealed.size(), [&](size_t i) {
    shortest = std::min(shortest, sealed.length(i));
    return std::max(sealed.length(i), kTagSize) - kTagSize;
  });
  Block difference{kTagSize - shortest, 0};
  ForEachPass(shortest == kTagSize ? sealed.size() : 0, [&](Lanes lanes) {
    const auto tag = [&](size_t i) { return Load(sealed[lanes.first + i].data()); };
    steps_->Crypt(
        lanes.count, tag,
        [&](size_t i) {
          std::string_view body = sealed[lanes.first + i];
          body.remove_prefix(kTagSize);
          return body;
        },
        [&](size_t i) { return plain.data(lanes.first + i); });
    const Block* expected = steps_->Tags(associated, plain, lanes);
    for (size_t i = 0; i < lanes.count; ++i) difference |= expected[i] ^ tag(i);
  });
  const bool authentic = (difference[0] | difference[1]) == 0;
  if (!authentic) plain.Clear();
  return authentic;
}

}  // namespace cleave::crypto
