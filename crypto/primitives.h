#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <span>
#include <stdexcept>
#include <string>
#include <string_view>
#include <vector>

struct evp_mac_ctx_st;

namespace cleave::crypto {

class CryptoError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

// Throws unless an OpenSSL call reported success.
void CheckOpenSsl(int status, const char* what);

// Key material, wiped when dropped. Search for ExposeBytes to find every reader.
class Secret {
 public:
  explicit Secret(std::vector<uint8_t> bytes) : bytes_(std::move(bytes)) {}
  Secret(const Secret&) = default;
  Secret(Secret&&) = default;
  Secret& operator=(const Secret&) = delete;
  Secret& operator=(Secret&&) = delete;
  ~Secret();

  std::span<const uint8_t> ExposeBytes() const { return bytes_; }

 private:
  std::vector<uint8_t> bytes_;
};

// HMAC-SHA-256 under one key. Not thread-safe.
class Hmac {
 public:
  explicit Hmac(const Secret& key);
  void Update(std::string_view bytes);
  // The 32-byte tag of everything given since the last Finish.
  std::string Finish();

 private:
  std::unique_ptr<evp_mac_ctx_st, void (*)(evp_mac_ctx_st*)> context_;
};

Secret Hkdf(const Secret& root, std::string_view purpose, size_t size);

// From the operating system's generator.
std::string RandomBytes(size_t size);
Secret RandomSecret(size_t size);
uint64_t RandomWord();

std::string ToHex(std::string_view bytes);
std::string FromHex(std::string_view hex);  // Throws CryptoError on anything but pairs of digits.

std::string ToBase64(std::string_view bytes);
std::optional<std::string> FromBase64(std::string_view text);

// `algorithm` is as OpenSSL names it, such as SHA256.
std::string Digest(const char* algorithm, std::string_view bytes);
// The first eight bytes of the SHA-256, little-endian.
uint64_t DigestWord(std::string_view bytes);

}  // namespace cleave::crypto
