#include "crypto/batch_siv.h"

#include "crypto/aes_lanes.h"

namespace cleave::crypto {
namespace {

using namespace aes;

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
    mac_of_zero_ = *mac_.OfBlocks(1, [](size_t) { return Block{}; });
  }

  // S2V: the synthetic IV of each message. The result is good until the next call.
  const Block* Tags(Associated associated, const ByteStrings& plain, Lanes lanes) {
    std::fill_n(chain_.begin(), lanes.count, Doubled(mac_of_zero_));
    for (size_t part = 0; part < associated.size(); ++part) {
      const ByteStrings& component = *associated[part];
      const Block* macs =
          mac_.Of(lanes.count, [&](size_t i) { return component[lanes.first + i]; });
      for (size_t i = 0; i < lanes.count; ++i) {
        const Block chained = chain_[i] ^ macs[i];
        chain_[i] = part + 1 < associated.size() ? Doubled(chained) : chained;
      }
    }
    if (associated.empty()) std::fill_n(chain_.begin(), lanes.count, mac_of_zero_);

    size_t longest = 0;
    for (size_t i = 0; i < lanes.count; ++i)
      longest = std::max(longest, plain.length(lanes.first + i));
    if (longest < kBlockSize)
      return mac_.OfBlocks(lanes.count,
                           [&](size_t i) { return ShortTail(plain[lanes.first + i], i); });
    BuildTails(plain, lanes);
    return mac_.Of(lanes.count, [&](size_t i) { return tails_[i]; });
  }

  // CTR: XORs each `input(i)` with the key stream of `tag(i)` into `output(i)`. Whole blocks are
  // stored in order, so a message's overrun is overwritten by whatever follows it.
  template <typename Tag, typename Input, typename Output>
  void Crypt(size_t count, Tag tag, Input input, Output output) {
    const char* end = input(count - 1).end();
    stream_.resize(std::max(stream_.size(), count + (end - input(0).begin()) / kBlockSize));
    Block* next = stream_.data();
    for (size_t i = 0; i < count; ++i) {
      const Block own = tag(i);
      *next++ = Counter(own, 0);
      for (size_t k = 1, size = input(i).size(); k * kBlockSize < size; ++k)
        *next++ = Counter(own, k);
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

  // Crypt and Tags at once, for messages that are all `size` bytes long and have one block of
  // associated data. `size` is under a block, or whole blocks. Gives the tags' differences, ORed.
  Block OpenEven(size_t count, size_t size, const char* associated, const char* sealed,
                 char* plain) {
    const size_t blocks = std::max<size_t>(1, size / kBlockSize);
    const auto tag = [=](size_t i) { return sealed + i * (kTagSize + size); };
    stream_.resize(std::max(stream_.size(), count * blocks));
    Block* const stream = stream_.data();
    for (size_t k = 0; k < blocks; ++k) {
      for (size_t i = 0; i < count; ++i) stream[k * count + i] = Counter(Load(tag(i)), k);
    }
    counter_.Encrypt(stream, count * blocks);
    for (size_t k = 0; k < blocks; ++k) {
      for (size_t i = 0; i < count; ++i) {
        stream[k * count + i] ^= Load(tag(i) + kTagSize + k * kBlockSize);
        Store(plain + i * size + k * kBlockSize, stream[k * count + i]);
      }
    }

    const Block start = Doubled(mac_of_zero_);
    const Block* macs =
        mac_.OfBlocks(count, [=](size_t i) { return Load(associated + i * kBlockSize); });
    Block* const last = stream + (blocks - 1) * count;
    if (size < kBlockSize) {
      for (size_t i = 0; i < count; ++i)
        last[i] = Doubled(start ^ macs[i]) ^ Padded(reinterpret_cast<const char*>(&last[i]), size);
    } else {
      for (size_t i = 0; i < count; ++i) last[i] ^= start ^ macs[i];
    }
    macs = mac_.OfBlocks(count, blocks, [=](size_t i, size_t k) { return stream[k * count + i]; });
    Block difference{};
    for (size_t i = 0; i < count; ++i) difference |= macs[i] ^ Load(tag(i));
    return difference;
  }

 private:
  // What CTR encrypts for the k-th block of a message.
  static Block Counter(Block tag, size_t k) {
    Block counter = tag & Block{~uint64_t{0}, 0xffffff7fffffff7f};
    if (k > 0) counter[1] = __builtin_bswap64(__builtin_bswap64(counter[1]) + k);
    return counter;
  }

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

  Cmac mac_;
  AesEcb counter_;
  Block mac_of_zero_{};
  std::array<Block, kLanes> chain_{};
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
  // Cells of numbers are of one length, which spares each step a look at it.
  const size_t size = plain.size() > 0 ? plain.length(0) : 0;
  const bool is_even = associated.size() == 1 && (size < kBlockSize || size % kBlockSize == 0) &&
                       sealed.AreAll(kTagSize + size) && associated[0]->AreAll(kBlockSize);
  ForEachPass(shortest == kTagSize ? sealed.size() : 0, [&](Lanes lanes) {
    if (is_even) {
      difference |= steps_->OpenEven(lanes.count, size, (*associated[0])[lanes.first].data(),
                                     sealed[lanes.first].data(), plain.data(lanes.first));
      return;
    }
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
