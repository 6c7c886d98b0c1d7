#include "rewriter/functions/java_text.h"

#include <unicode/locid.h>
#include <unicode/uchar.h>
#include <unicode/unistr.h>

#include <algorithm>

#include "grammar/text.h"

namespace cleave {
namespace {

icu::UnicodeString Decoded(std::string_view utf8) { return icu::UnicodeString::fromUTF8(utf8); }

std::string Encoded(const icu::UnicodeString& text) {
  std::string utf8;
  for (int32_t i = 0; i < text.length(); i = text.moveIndex32(i, 1))
    AppendUtf8(utf8, text.char32At(i));
  return utf8;
}

}  // namespace

std::u16string ToUtf16(std::string_view utf8) {
  const icu::UnicodeString text = Decoded(utf8);
  return {text.getBuffer(), static_cast<size_t>(text.length())};
}

std::string FromUtf16(std::u16string_view units) {
  return Encoded({units.data(), static_cast<int32_t>(units.size())});
}

std::string ValidUtf8(std::string_view bytes) { return Encoded(Decoded(bytes)); }

bool IsAscii(std::string_view text) {
  return std::all_of(text.begin(), text.end(), [](unsigned char c) { return c < 0x80; });
}

std::string Upper(std::string_view text) {
  return IsAscii(text) ? UpperAscii(text) : Encoded(Decoded(text).toUpper(icu::Locale::getRoot()));
}

std::string Lower(std::string_view text) {
  return IsAscii(text) ? LowerAscii(text) : Encoded(Decoded(text).toLower(icu::Locale::getRoot()));
}

std::string Capitalized(std::string_view text) {
  std::u16string units = ToUtf16(Lower(text));
  bool starts_word = true;
  for (char16_t& unit : units) {
    if (starts_word) unit = static_cast<char16_t>(u_totitle(unit));
    starts_word = u_isWhitespace(unit);
  }
  return FromUtf16(units);
}

CharacterKind KindOfCharacter(char16_t unit) {
  if (u_isupper(unit)) return CharacterKind::kCapital;
  if (u_islower(unit)) return CharacterKind::kSmall;
  return u_isdigit(unit) ? CharacterKind::kDigit : CharacterKind::kOther;
}

}  // namespace cleave
