#include "crypto/primitives.h"

#include <fmt/core.h>
#include <openssl/core_names.h>
#include <openssl/crypto.h>
#include <openssl/evp.h>
#include <openssl/kdf.h>
#include <openssl/rand.h>

#include <array>
#include <cstring>

namespace cleave::crypto {
namespace {

const uint8_t* Unsigned(const char* bytes) { return reinterpret_cast<const uint8_t*>(bytes); }
uint8_t* Unsigned(char* bytes) { return reinterpret_cast<uint8_t*>(bytes); }

}  // namespace

void CheckOpenSsl(int status, const char* what) {
  if (status <= 0) throw CryptoError(fmt::format("OpenSSL failed to {}", what));
}

Secret::~Secret() { OPENSSL_cleanse(bytes_.data(), bytes_.size()); }

Hmac::Hmac(const Secret& key) : context_(nullptr, EVP_MAC_CTX_free) {
  const std::unique_ptr<EVP_MAC, void (*)(EVP_MAC*)> mac(EVP_MAC_fetch(nullptr, "HMAC", nullptr),
                                                         EVP_MAC_free);
  CheckOpenSsl(mac != nullptr, "load HMAC");
  context_.reset(EVP_MAC_CTX_new(mac.get()));
  std::string digest = "SHA256";
  const std::array parameters = {
      OSSL_PARAM_construct_utf8_string(OSSL_MAC_PARAM_DIGEST, digest.data(), 0),
      OSSL_PARAM_construct_end()};
  const auto bytes = key.ExposeBytes();
  CheckOpenSsl(
      context_ ? EVP_MAC_init(context_.get(), bytes.data(), bytes.size(), parameters.data()) : 0,
      "start HMAC");
}

void Hmac::Update(std::string_view bytes) {
  CheckOpenSsl(EVP_MAC_update(context_.get(), Unsigned(bytes.data()), bytes.size()), "run HMAC");
}

std::string Hmac::Finish() {
  std::string tag(32, '\0');
  size_t size = 0;
  CheckOpenSsl(EVP_MAC_final(context_.get(), Unsigned(tag.data()), &size, tag.size()), "end HMAC");
  CheckOpenSsl(EVP_MAC_init(context_.get(), nullptr, 0, nullptr), "restart HMAC");
  return tag;
}

Secret Hkdf(const Secret& root, std::string_view purpose, size_t size) {
  const std::unique_ptr<EVP_PKEY_CTX, void (*)(EVP_PKEY_CTX*)> owner(
      EVP_PKEY_CTX_new_id(EVP_PKEY_HKDF, nullptr), EVP_PKEY_CTX_free);
  EVP_PKEY_CTX* context = owner.get();
  const auto key = root.ExposeBytes();
  std::vector<uint8_t> derived(size);
  CheckOpenSsl(
      context != nullptr && EVP_PKEY_derive_init(context) > 0 &&
          EVP_PKEY_CTX_set_hkdf_md(context, EVP_sha256()) > 0 &&
          EVP_PKEY_CTX_set1_hkdf_key(context, key.data(), static_cast<int>(key.size())) > 0 &&
          EVP_PKEY_CTX_add1_hkdf_info(context, Unsigned(purpose.data()),
                                      static_cast<int>(purpose.size())) > 0 &&
          EVP_PKEY_derive(context, derived.data(), &size) > 0,
      "derive a key");
  return Secret(std::move(derived));
}

std::string RandomBytes(size_t size) {
  std::string bytes(size, '\0');
  CheckOpenSsl(RAND_bytes(Unsigned(bytes.data()), static_cast<int>(size)), "make random bytes");
  return bytes;
}

Secret RandomSecret(size_t size) {
  std::vector<uint8_t> bytes(size);
  CheckOpenSsl(RAND_priv_bytes(bytes.data(), static_cast<int>(size)), "drawing a key");
  return Secret(std::move(bytes));
}

uint64_t RandomWord() {
  uint64_t word = 0;
  std::memcpy(&word, RandomBytes(sizeof word).data(), sizeof word);
  return word;
}

std::string ToHex(std::string_view bytes) {
  constexpr std::string_view kDigits = "0123456789abcdef";
  std::string hex;
  for (const unsigned char byte : bytes) {
    hex += kDigits[byte >> 4];
    hex += kDigits[byte & 15];
  }
  return hex;
}

std::string FromHex(std::string_view hex) {
  std::string bytes;
  for (size_t i = 0; i < hex.size(); i += 2) {
    const int high = OPENSSL_hexchar2int(hex[i]);
    const int low = i + 1 < hex.size() ? OPENSSL_hexchar2int(hex[i + 1]) : -1;
    if (high < 0 || low < 0) throw CryptoError("expected pairs of hexadecimal digits");
    bytes += static_cast<char>(high * 16 + low);
  }
  return bytes;
}

std::string ToBase64(std::string_view bytes) {
  std::string text(bytes.size() / 3 * 4 + 5, '\0');
  text.resize(EVP_EncodeBlock(Unsigned(text.data()), Unsigned(bytes.data()),
                              static_cast<int>(bytes.size())));
  return text;
}

std::optional<std::string> FromBase64(std::string_view text) {
  std::string bytes(text.size(), '\0');
  const int size =
      EVP_DecodeBlock(Unsigned(bytes.data()), Unsigned(text.data()), static_cast<int>(text.size()));
  const int padding = text.ends_with("==") ? 2 : text.ends_with('=');
  return size < padding ? std::nullopt : std::optional(bytes.substr(0, size - padding));
}

uint64_t DigestWord(std::string_view bytes) {
  uint64_t word = 0;
  std::memcpy(&word, Digest("SHA256", bytes).data(), sizeof word);
  return word;
}

std::string Digest(const char* algorithm, std::string_view bytes) {
  std::string digest(EVP_MAX_MD_SIZE, '\0');
  size_t size = 0;
  CheckOpenSsl(EVP_Q_digest(nullptr, algorithm, nullptr, bytes.data(), bytes.size(),
                            Unsigned(digest.data()), &size),
               "hash");
  digest.resize(size);
  return digest;
}

}  // namespace cleave::crypto
