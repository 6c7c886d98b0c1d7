#include "rewriter/functions/java_text.h"

#include <unicode/locid.h>
#include <unicode/uchar.h>
#include <unicode/ucnv.h>
#include <unicode/unistr.h>

#include <algorithm>
#include <array>
#include <cstring>
#include <utility>

#include "grammar/text.h"
#include "rewriter/types/allowance.h"

namespace cleave {
namespace {

icu::UnicodeString Decoded(std::string_view utf8) { return icu::UnicodeString::fromUTF8(utf8); }

std::string Encoded(const icu::UnicodeString& text) {
  std::string utf8;
  for (int32_t i = 0; i < text.length(); i = text.moveIndex32(i, 1))
    AppendUtf8(utf8, text.char32At(i));
  return utf8;
}

// Java 8 has Unicode 6.2, in which Georgian and Cherokee, for two, have one case.
bool HasJava8Cases(UChar32 character) {
  return std::ranges::all_of(std::array{character, u_toupper(character), u_tolower(character)},
                             [](UChar32 each) {
                               UVersionInfo age;
                               u_charAge(each, age);
                               return std::pair<int, int>(age[0], age[1]) <= std::pair(6, 2);
                             });
}

std::string WithJava8Letters(std::string_view text, std::string (*change)(std::string_view)) {
  if (IsAscii(text)) return change(text);
  const icu::UnicodeString decoded = Decoded(text);
  std::string changed;
  std::string run;
  for (int32_t at = 0; at < decoded.length(); at = decoded.moveIndex32(at, 1)) {
    const UChar32 character = decoded.char32At(at);
    const bool is_known = HasJava8Cases(character);
    if (!is_known) changed += change(std::exchange(run, {}));
    AppendUtf8(is_known ? run : changed, character);
  }
  return changed + change(run);
}

// Empty for any other.
std::string StandardCharset(std::string_view name) {
  std::string upper = UpperAscii(name);
  if (upper == "UTF8" || upper == "ASCII" || upper == "LATIN1")
    return upper == "UTF8" ? "UTF-8" : upper == "ASCII" ? "US-ASCII" : "ISO-8859-1";
  constexpr std::array kNames = {"UTF-8",    "UTF-16",   "UTF-16BE",
                                 "UTF-16LE", "US-ASCII", "ISO-8859-1"};
  return std::find(kNames.begin(), kNames.end(), upper) == kNames.end() ? "" : upper;
}

std::optional<std::string> Transcoded(std::string_view bytes, const std::string& from,
                                      const std::string& to) {
  if (from == "UTF-8" && to == from)
    return IsUtf8(bytes) ? std::optional(std::string(bytes)) : std::nullopt;
  if (bytes.empty()) return "";
  CheckValueSize(2 * bytes.size());
  UErrorCode status = U_ZERO_ERROR;
  const icu::LocalUConverterPointer reader(ucnv_open(from.c_str(), &status));
  const icu::LocalUConverterPointer writer(ucnv_open(to.c_str(), &status));
  ucnv_setToUCallBack(reader.getAlias(), UCNV_TO_U_CALLBACK_STOP, nullptr, nullptr, nullptr,
                      &status);
  ucnv_setFromUCallBack(writer.getAlias(), UCNV_FROM_U_CALLBACK_STOP, nullptr, nullptr, nullptr,
                        &status);
  std::string out(2 * bytes.size() + 2, '\0');
  char* end = out.data();
  const char* next = bytes.data();
  ucnv_convertEx(writer.getAlias(), reader.getAlias(), &end, end + out.size(), &next,
                 next + bytes.size(), nullptr, nullptr, nullptr, nullptr, true, true, &status);
  out.resize(end - out.data());
  return U_SUCCESS(status) ? std::optional(out) : std::nullopt;
}

}  // namespace

std::u16string ToUtf16(std::string_view utf8) {
  const icu::UnicodeString text = Decoded(utf8);
  return {text.getBuffer(), static_cast<size_t>(text.length())};
}

std::string FromUtf16(std::u16string_view units) {
  return Encoded({units.data(), static_cast<int32_t>(units.size())});
}

std::string ValidUtf8(std::string_view bytes) {
  // Java takes an encoded surrogate for one fault, where ICU sees one in each byte.
  std::string marked;
  for (size_t i = 0; i < bytes.size(); ++i) {
    const bool surrogate =
        bytes[i] == '\xed' && i + 1 < bytes.size() && (bytes[i + 1] & 0xe0) == 0xa0;
    marked += surrogate ? '\xff' : bytes[i];
    if (surrogate) i += i + 2 < bytes.size() && IsContinuationByte(bytes[i + 2]) ? 2 : 1;
  }
  return Encoded(Decoded(marked));
}

bool IsAscii(std::string_view text) {
  return std::all_of(text.begin(), text.end(), [](unsigned char c) { return c < 0x80; });
}

std::string Upper(std::string_view text) {
  return IsAscii(text) ? UpperAscii(text) : Encoded(Decoded(text).toUpper(icu::Locale::getRoot()));
}

std::string Lower(std::string_view text) {
  return IsAscii(text) ? LowerAscii(text) : Encoded(Decoded(text).toLower(icu::Locale::getRoot()));
}

std::string UpperInJava8(std::string_view text) { return WithJava8Letters(text, Upper); }
std::string LowerInJava8(std::string_view text) { return WithJava8Letters(text, Lower); }

std::string Capitalized(std::string_view text, bool as_hive3) {
  const icu::UnicodeString lower = Decoded(as_hive3 ? LowerInJava8(text) : Lower(text));
  icu::UnicodeString capitalized;
  bool starts_word = true;
  for (int32_t at = 0; at < lower.length(); at = lower.moveIndex32(at, 1)) {
    const UChar32 character = lower.char32At(at);
    const bool has_title = !as_hive3 || (U_IS_BMP(character) && HasJava8Cases(character));
    capitalized.append(starts_word && has_title ? u_totitle(character) : character);
    starts_word = (as_hive3 || character < 0x80) && u_isWhitespace(character);
  }
  return Encoded(capitalized);
}

std::string_view TakeCharacter(std::string_view& utf8) {
  const std::string_view character = FirstCharacters(utf8, 1);
  utf8.remove_prefix(character.size());
  return character;
}

std::string JoinTexts(const std::vector<std::string>& texts, std::string_view separator) {
  std::string joined;
  for (const std::string& text : texts) {
    CheckValueSize(joined.size() + separator.size() + text.size());
    joined.append(&text == texts.data() ? "" : separator).append(text);
  }
  return joined;
}

bool IsStandardCharset(std::string_view name) { return !StandardCharset(name).empty(); }

std::optional<std::string> EncodeText(std::string_view utf8, std::string_view charset) {
  const std::string name = StandardCharset(charset);
  if (name != "UTF-16") return Transcoded(utf8, "UTF-8", name);
  return Transcoded(std::string(utf8.empty() ? "" : kByteOrderMark).append(utf8), "UTF-8",
                    "UTF-16BE");
}

std::optional<std::string> DecodeText(std::string_view bytes, std::string_view charset) {
  std::string name = StandardCharset(charset);
  if (name == "UTF-16") {
    name = bytes.starts_with("\xff\xfe") ? "UTF-16LE" : "UTF-16BE";
    if (name == "UTF-16LE" || bytes.starts_with("\xfe\xff")) bytes.remove_prefix(2);
  }
  return Transcoded(bytes, name, "UTF-8");
}

bool IsLetter(char16_t unit) { return u_isalpha(unit); }

int DigitValue(char16_t unit, int base) { return u_digit(unit, static_cast<int8_t>(base)); }

CharacterKind KindOfCharacter(char16_t unit) {
  if (u_isupper(unit)) return CharacterKind::kCapital;
  if (u_islower(unit)) return CharacterKind::kSmall;
  return u_isdigit(unit) ? CharacterKind::kDigit : CharacterKind::kOther;
}

size_t FindBytes(std::string_view text, std::string_view part, size_t from) {
  CheckInterrupt();
  const void* found = memmem(text.data() + from, text.size() - from, part.data(), part.size());
  return found ? static_cast<const char*>(found) - text.data() : std::string_view::npos;
}

}  // namespace cleave
