#include <gtest/gtest.h>
#include <openssl/evp.h>

#include <array>
#include <random>

#include "crypto/cell_cipher.h"

namespace cleave::crypto {
namespace {

ByteStrings Strings(const std::vector<std::string>& values) {
  ByteStrings strings;
  for (const auto& value : values) strings.Append(value);
  return strings;
}

Secret Key(const std::string& bytes) { return Secret({bytes.begin(), bytes.end()}); }

void ExpectVector(const std::string& key, const std::vector<std::string>& associated,
                  const std::string& plain, const std::string& expected) {
  std::vector<ByteStrings> parts(associated.size());
  std::vector<const ByteStrings*> pointers;
  for (size_t i = 0; i < parts.size(); ++i) {
    parts[i].Append(FromHex(associated[i]));
    pointers.push_back(&parts[i]);
  }
  BatchSiv siv(Key(FromHex(key)));
  ByteStrings sealed;
  ByteStrings opened;
  siv.Seal(pointers, Strings({FromHex(plain)}), sealed);
  EXPECT_EQ(ToHex(sealed[0]), expected);
  ASSERT_TRUE(siv.Open(pointers, sealed, opened));
  EXPECT_EQ(ToHex(opened[0]), plain);
}

TEST(BatchSiv, Rfc5297AppendixA1) {
  ExpectVector("fffefdfcfbfaf9f8f7f6f5f4f3f2f1f0f0f1f2f3f4f5f6f7f8f9fafbfcfdfeff",
               {"101112131415161718191a1b1c1d1e1f2021222324252627"}, "112233445566778899aabbccddee",
               "85632d07c6e8f37f950acd320a2ecc9340c02b9690c4dc04daef7f6afe5c");
}

TEST(BatchSiv, Rfc5297AppendixA2) {
  ExpectVector("7f7e7d7c7b7a79787776757473727170404142434445464748494a4b4c4d4e4f",
               {"00112233445566778899aabbccddeeffdeaddadadeaddadaffeeddccbbaa99887766554433221100",
                "102030405060708090a0", "09f911029d74e35bd84156c5635688c0"},
               "7468697320697320736f6d6520706c61696e7465787420746f20656e6372797074207573696e6720"
               "5349562d414553",
               "7bdb6e3b432667eb06f4d14bff2fbd0fcb900f2fddbe404326601965c889bf17dba77ceb094fa663"
               "b7a3f748ba8af829ea64ad544a272e9c485b62a3fd5c0d");
}

std::string OpenSslSiv(const std::string& key, std::string_view associated,
                       std::string_view plain) {
  const auto bytes = [](std::string_view s) { return reinterpret_cast<const uint8_t*>(s.data()); };
  EVP_CIPHER* cipher = EVP_CIPHER_fetch(nullptr, "AES-256-SIV", nullptr);
  EVP_CIPHER_CTX* context = EVP_CIPHER_CTX_new();
  std::string sealed(16 + plain.size(), '\0');
  auto* out = reinterpret_cast<uint8_t*>(sealed.data());
  int size = 0;
  EVP_EncryptInit_ex(context, cipher, nullptr, bytes(key), nullptr);
  EVP_EncryptUpdate(context, nullptr, &size, bytes(associated),
                    static_cast<int>(associated.size()));
  EVP_EncryptUpdate(context, out + 16, &size, bytes(plain), static_cast<int>(plain.size()));
  EVP_EncryptFinal_ex(context, out + 16, &size);
  EVP_CIPHER_CTX_ctrl(context, EVP_CTRL_AEAD_GET_TAG, 16, out);
  EVP_CIPHER_CTX_free(context);
  EVP_CIPHER_free(cipher);
  return sealed;
}

TEST(BatchSiv, IsByteEqualToOpenSslOnMixedLengths) {
  std::mt19937 random(1);
  const auto noise = [&](size_t size) {
    std::string bytes(size, '\0');
    for (char& byte : bytes) byte = static_cast<char>(random());
    return bytes;
  };
  const std::string key = noise(64);
  BatchSiv siv(Key(key));
  for (const size_t longest : {15, 16, 17, 100, 5000}) {
    ByteStrings associated;
    ByteStrings plain;
    for (int i = 0; i < 700; ++i) {
      associated.Append(noise(1 + random() % 40));
      plain.Append(noise(1 + random() % longest));  // OpenSSL 3.0 cannot seal an empty message.
    }
    const std::array<const ByteStrings*, 1> parts = {&associated};
    ByteStrings sealed;
    ByteStrings opened;
    siv.Seal(parts, plain, sealed);
    ASSERT_TRUE(siv.Open(parts, sealed, opened));
    for (size_t i = 0; i < plain.size(); ++i) {
      ASSERT_EQ(sealed[i], OpenSslSiv(key, associated[i], plain[i]));
      ASSERT_EQ(opened[i], plain[i]);
    }
  }
}

TEST(BatchSiv, OpensMessagesOfOneLengthAndNoticesAnyChangeToOne) {
  BatchSiv siv(Key(RandomBytes(64)));
  for (const size_t size : {0, 1, 8, 15, 16, 17, 32, 48, 256}) {
    ByteStrings associated;
    ByteStrings plain;
    for (int i = 0; i < 300; ++i) {
      associated.Append(RandomBytes(16));
      plain.Append(RandomBytes(size));
    }
    const std::array<const ByteStrings*, 1> parts = {&associated};
    ByteStrings sealed;
    ByteStrings opened;
    siv.Seal(parts, plain, sealed);
    ASSERT_TRUE(siv.Open(parts, sealed, opened)) << size;
    ASSERT_EQ(opened.joined(), plain.joined()) << size;
    for (ByteStrings* altered : {&sealed, &associated}) {
      for (size_t at = 0; at < altered->length(0); ++at) {
        char& byte = altered->data(at * 37 % 300)[at];
        byte = static_cast<char>(~byte);
        EXPECT_FALSE(siv.Open(parts, sealed, opened)) << size << " " << at;
        byte = static_cast<char>(~byte);
      }
    }
  }
}

class CellCipherTest : public testing::Test {
 protected:
  void SetUp() override { cipher.Seal(addresses, Strings(values), sealed); }

  Keyring keyring = Keyring::Generate();
  CellCipher cipher{keyring, 1, "generation", 0};
  std::vector<CellAddress> addresses = {{7, 1}, {7, 2}, {7, 3}, {7, 4}};
  std::vector<std::string> values = {"same", "same", "", std::string(40, 'x')};
  ByteStrings sealed;
  ByteStrings opened;
};

TEST_F(CellCipherTest, RoundTripsAndHidesEquality) {
  ASSERT_TRUE(cipher.Open(addresses, sealed, opened));
  for (size_t i = 0; i < values.size(); ++i) EXPECT_EQ(opened[i], values[i]);
  EXPECT_NE(sealed[0], sealed[1]);
}

TEST_F(CellCipherTest, EveryFlippedBitFails) {
  for (size_t cell = 0; cell < sealed.size(); ++cell) {
    for (size_t bit = 0; bit < 8 * sealed.length(cell); ++bit) {
      ByteStrings altered = sealed;
      char& byte = altered.data(cell)[bit / 8];
      byte = static_cast<char>(byte ^ (1 << (bit % 8)));
      ASSERT_FALSE(cipher.Open(addresses, altered, opened));
      ASSERT_EQ(opened.size(), 0);
    }
  }
}

TEST_F(CellCipherTest, EveryTruncationFails) {
  for (size_t size = 0; size < sealed.length(3); ++size) {
    EXPECT_FALSE(
        cipher.Open({&addresses[3], 1}, Strings({std::string(sealed[3].substr(0, size))}), opened));
  }
}

TEST_F(CellCipherTest, ACellOpensOnlyWhereItWasSealed) {
  EXPECT_FALSE(CellCipher(keyring, 1, "generation", 1).Open(addresses, sealed, opened));
  EXPECT_FALSE(CellCipher(keyring, 1, "other", 0).Open(addresses, sealed, opened));
  EXPECT_FALSE(CellCipher(Keyring::Generate(), 1, "generation", 0).Open(addresses, sealed, opened));
  addresses[0].segment = 8;
  EXPECT_FALSE(cipher.Open(addresses, sealed, opened));
  addresses[0].segment = 7;
  std::swap(addresses[0], addresses[1]);
  EXPECT_FALSE(cipher.Open(addresses, sealed, opened));
}

}  // namespace
}  // namespace cleave::crypto
