#include "crypto/batch_prf.h"

#include "crypto/aes_lanes.h"

namespace cleave::crypto {
namespace {

// Gives each message's first block, chained to the label.
template <typename Tail>
auto FirstBlocks(aes::Block start, const int64_t* heads, const Tail* tails) {
  return [=](size_t i) {
    return start ^ aes::Block{static_cast<uint64_t>(heads[i]), static_cast<uint64_t>(tails[i])};
  };
}

}  // namespace

struct BatchPrf::State : aes::Cmac {
  using Cmac::Cmac;

  // `macs_of` gets a pass and the encrypted label, and gives the MACs of that pass.
  template <typename MacsOf>
  void Fill(uint64_t label, size_t count, std::vector<UInt128>& outputs, MacsOf macs_of) {
    outputs.resize(count);
    const aes::Block start = Encrypted(aes::Block{label, 0});
    aes::ForEachPass(count, [&](aes::Lanes lanes) {
      std::memcpy(&outputs[lanes.first], macs_of(lanes, start), lanes.count * aes::kBlockSize);
    });
  }
};

BatchPrf::BatchPrf(const Secret& key) : state_(std::make_unique<State>(key.ExposeBytes())) {}
BatchPrf::~BatchPrf() = default;

void BatchPrf::Evaluate(uint64_t label, const ByteStrings& messages,
                        std::vector<UInt128>& outputs) {
  state_->Fill(label, messages.size(), outputs, [&](aes::Lanes lanes, aes::Block start) {
    return state_->Of(lanes.count, [&](size_t i) { return messages[lanes.first + i]; }, start);
  });
}

void BatchPrf::Evaluate(uint64_t label, std::span<const int64_t> heads,
                        std::span<const int64_t> tails, std::vector<UInt128>& outputs) {
  state_->Fill(label, heads.size(), outputs, [&](aes::Lanes lanes, aes::Block start) {
    return state_->OfBlocks(lanes.count,
                            FirstBlocks(start, &heads[lanes.first], &tails[lanes.first]));
  });
}

void BatchPrf::Evaluate(uint64_t label, std::span<const int64_t> heads,
                        std::span<const Int128> tails, std::vector<UInt128>& outputs) {
  state_->Fill(label, heads.size(), outputs, [&](aes::Lanes lanes, aes::Block start) {
    const Int128* wides = &tails[lanes.first];
    return state_->OfBlocksAndWords(
        lanes.count, FirstBlocks(start, &heads[lanes.first], wides),
        [wides](size_t i) { return static_cast<uint64_t>(wides[i] >> 64); });
  });
}

}  // namespace cleave::crypto
