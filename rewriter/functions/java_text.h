#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace cleave {

// Text as Java's String has it, for the functions that Hive computes on one.

// Bytes that are not UTF-8 become U+FFFD.
std::u16string ToUtf16(std::string_view utf8);
// Half of a surrogate pair becomes a question mark.
std::string FromUtf16(std::u16string_view units);
std::string ValidUtf8(std::string_view bytes);

std::string Upper(std::string_view text);
std::string Lower(std::string_view text);
std::string UpperInJava8(std::string_view text);
std::string LowerInJava8(std::string_view text);
// Each word in lower case but for its first letter. Hive 3.1 knows more spaces, and fewer letters.
std::string Capitalized(std::string_view text, bool as_hive3 = false);
bool IsAscii(std::string_view text);

// Removes the first character, if there is one, and returns it.
std::string_view TakeCharacter(std::string_view& utf8);
// Throws Error if the result would exceed the statement's limits.
std::string JoinTexts(const std::vector<std::string>& texts, std::string_view separator);

// Between UTF-8 and one of the six character sets that every Java has. Nothing if the input is
// malformed, or has a character that the set lacks.
bool IsStandardCharset(std::string_view name);
std::optional<std::string> EncodeText(std::string_view utf8, std::string_view charset);
std::optional<std::string> DecodeText(std::string_view bytes, std::string_view charset);

bool IsLetter(char16_t unit);
// The value of a digit of any script, or -1.
int DigitValue(char16_t unit, int base);

enum class CharacterKind : uint8_t { kCapital, kSmall, kDigit, kOther };
CharacterKind KindOfCharacter(char16_t unit);

// As std::string's find, but in linear time on any text.
size_t FindBytes(std::string_view text, std::string_view part, size_t from = 0);

}  // namespace cleave
