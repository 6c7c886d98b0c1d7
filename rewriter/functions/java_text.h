#pragma once

#include <cstdint>
#include <string>
#include <string_view>

namespace cleave {

// Text as Java's String has it, for the functions that Hive computes on one.

// Bytes that are not UTF-8 become U+FFFD.
std::u16string ToUtf16(std::string_view utf8);
// Half of a surrogate pair becomes a question mark.
std::string FromUtf16(std::u16string_view units);
std::string ValidUtf8(std::string_view bytes);

std::string Upper(std::string_view text);
std::string Lower(std::string_view text);
// Each word in lower case but for its first letter.
std::string Capitalized(std::string_view text);
bool IsAscii(std::string_view text);

enum class CharacterKind : uint8_t { kCapital, kSmall, kDigit, kOther };
CharacterKind KindOfCharacter(char16_t unit);

}  // namespace cleave
