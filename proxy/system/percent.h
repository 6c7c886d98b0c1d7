#pragma once

#include <charconv>
#include <cstdint>
#include <string>
#include <string_view>

namespace cleave {

// Turns each %XX into its byte. A plus sign is itself, and so is a percent sign that starts no
// escape, as in Hive's driver and in the names of its partitions.
inline std::string PercentDecoded(std::string_view text) {
  std::string plain;
  for (size_t i = 0; i < text.size(); ++i) {
    const std::string_view digits = text.substr(i + 1, 2);
    uint8_t byte = 0;
    const bool is_escape =
        text[i] == '%' && digits.size() == 2 &&
        std::from_chars(digits.begin(), digits.end(), byte, 16).ptr == digits.end();
    plain += is_escape ? static_cast<char>(byte) : text[i];
    if (is_escape) i += 2;
  }
  return plain;
}

}  // namespace cleave
