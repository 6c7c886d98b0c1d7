#include <gtest/gtest.h>
#include <openssl/evp.h>

#include "crypto/batch_prf.h"

namespace cleave::crypto {
namespace {

TEST(BatchPrf, IsOpenSslsCmacOfTheLabelAndTheMessage) {
  const std::string key = RandomBytes(32);
  ByteStrings messages;
  for (size_t i = 0; i < 600; ++i) messages.Append(RandomBytes(1 + i % 70));
  std::vector<UInt128> outputs;
  BatchPrf(Secret({key.begin(), key.end()})).Evaluate(0x0102, messages, outputs);
  ASSERT_EQ(outputs.size(), messages.size());
  for (size_t i = 0; i < messages.size(); ++i) {
    const std::string input = "\x02\x01" + std::string(14, '\0') + std::string(messages[i]);
    UInt128 expected = 0;
    ASSERT_TRUE(EVP_Q_mac(nullptr, "CMAC", nullptr, "AES-256-CBC", nullptr, key.data(), key.size(),
                          reinterpret_cast<const uint8_t*>(input.data()), input.size(),
                          reinterpret_cast<uint8_t*>(&expected), sizeof expected, nullptr));
    EXPECT_TRUE(outputs[i] == expected) << i;
  }
}

template <typename Tail>
void ExpectTheSameAsForBytes() {
  ByteStrings messages;
  std::vector<int64_t> heads(600);
  std::vector<Tail> tails(heads.size());
  for (size_t i = 0; i < heads.size(); ++i) {
    const std::string bytes = RandomBytes(sizeof(int64_t) + sizeof(Tail));
    messages.Append(bytes);
    std::memcpy(&heads[i], bytes.data(), sizeof(int64_t));
    std::memcpy(&tails[i], bytes.data() + sizeof(int64_t), sizeof(Tail));
  }
  const std::string key = RandomBytes(32);
  BatchPrf prf(Secret({key.begin(), key.end()}));
  std::vector<UInt128> expected;
  std::vector<UInt128> outputs;
  prf.Evaluate(7, messages, expected);
  prf.Evaluate(7, heads, tails, outputs);
  EXPECT_TRUE(outputs == expected);
}

TEST(BatchPrf, TakesNumbersAsTheirBytes) {
  ExpectTheSameAsForBytes<int64_t>();
  ExpectTheSameAsForBytes<Int128>();
}

}  // namespace
}  // namespace cleave::crypto
