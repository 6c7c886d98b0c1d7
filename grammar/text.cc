#include "grammar/text.h"

#include <algorithm>
#include <charconv>
#include <optional>

#include "grammar/names.h"

namespace cleave {
namespace {

std::string ShiftLetters(std::string_view text, char from, char to) {
  std::string shifted(text);
  for (char& c : shifted) {
    if (c >= from && c < from + 26) c = static_cast<char>(c - from + to);
  }
  return shifted;
}

std::optional<unsigned> FixedDigits(std::string_view text, size_t count, int base) {
  unsigned value = 0;
  if (text.size() < count) return std::nullopt;
  const char* end = text.begin() + count;
  if (std::from_chars(text.begin(), end, value, base).ptr != end) return std::nullopt;
  return value;
}

std::optional<unsigned> TakeUtf16Escape(std::string_view& text) {
  const auto unit = text.starts_with("\\u") ? FixedDigits(text.substr(2), 4, 16) : std::nullopt;
  if (unit) text.remove_prefix(6);
  return unit;
}

std::string_view SimpleEscape(std::string_view escape) {
  switch (escape[1]) {
    case '0':
      return {"\0", 1};
    case 'b':
      return "\b";
    case 'n':
      return "\n";
    case 'r':
      return "\r";
    case 't':
      return "\t";
    case 'Z':
      return "\x1a";
    case '%':
    case '_':
      return escape;  // Kept for LIKE.
    default:
      return escape.substr(1);
  }
}

}  // namespace

std::string LowerAscii(std::string_view text) { return ShiftLetters(text, 'A', 'a'); }
std::string UpperAscii(std::string_view text) { return ShiftLetters(text, 'a', 'A'); }

std::string_view FirstLine(std::string_view text) { return text.substr(0, text.find('\n')); }

std::string_view Trim(std::string_view text) {
  const auto blank = [](unsigned char c) { return c <= ' '; };
  while (!text.empty() && blank(text.front())) text.remove_prefix(1);
  while (!text.empty() && blank(text.back())) text.remove_suffix(1);
  return text;
}

std::string_view CutAt(std::string_view& text, char mark) {
  const size_t at = text.find(mark);
  const std::string_view after = at == std::string_view::npos ? "" : text.substr(at + 1);
  text = text.substr(0, at);
  return after;
}

std::string ReplaceAll(std::string_view text, std::string_view from, std::string_view to) {
  std::string replaced;
  for (size_t at = text.find(from); at != std::string_view::npos; at = text.find(from)) {
    replaced.append(text.substr(0, at)).append(to);
    text.remove_prefix(at + from.size());
  }
  return replaced.append(text);
}

void AppendUtf8(std::string& out, unsigned point) {
  if (point >= 0xd800 && point < 0xe000) point = '?';
  const int extra = (point >= 0x80) + (point >= 0x800) + (point >= 0x10000);
  const unsigned lead = extra == 0 ? 0 : 0xff80U >> extra;
  out += static_cast<char>(lead | (point >> (6 * extra)));
  for (int i = extra - 1; i >= 0; --i) out += static_cast<char>(0x80 | ((point >> (6 * i)) & 0x3f));
}

// Valid text is what comes out the same when each character is decoded and encoded again.
bool IsUtf8(std::string_view bytes) {
  while (!bytes.empty()) {
    if (static_cast<unsigned char>(bytes[0]) < 0x80) {
      bytes.remove_prefix(1);
      continue;
    }
    const std::string_view character = FirstCharacters(bytes, 1);
    bytes.remove_prefix(character.size());
    if (character.size() > 4) return false;
    unsigned point = character[0] & (character.size() == 1 ? 0x7fU : 0x7fU >> character.size());
    for (const char byte : character.substr(1)) point = (point << 6) | (byte & 0x3f);
    std::string encoded;
    AppendUtf8(encoded, point);
    if (encoded != character || point > 0x10ffff) return false;
  }
  return true;
}

size_t CountCharacters(std::string_view utf8) {
  return utf8.size() - std::count_if(utf8.begin(), utf8.end(), IsContinuationByte);
}

std::string_view FirstCharacters(std::string_view utf8, size_t count) {
  for (size_t i = 0; i < utf8.size(); ++i) {
    if (!IsContinuationByte(utf8[i]) && count-- == 0) return utf8.substr(0, i);
  }
  return utf8;
}

std::vector<std::string_view> Characters(std::string_view utf8) {
  std::vector<std::string_view> characters;
  for (; !utf8.empty(); utf8.remove_prefix(characters.back().size()))
    characters.push_back(FirstCharacters(utf8, 1));
  return characters;
}

std::string UnquoteString(std::string_view literal) {
  std::string_view rest = literal.substr(1, literal.size() - 2);
  std::string value;
  while (!rest.empty()) {
    if (rest[0] != '\\' || rest.size() == 1) {
      value += rest[0];
      rest.remove_prefix(1);
    } else if (auto point = TakeUtf16Escape(rest)) {
      std::string_view after = rest;
      const unsigned low = TakeUtf16Escape(after).value_or(0);
      if (*point >> 10 == 0x36 && low >> 10 == 0x37) {
        point = 0x10000 + ((*point & 0x3ff) << 10) + (low & 0x3ff);
        rest = after;
      }
      AppendUtf8(value, *point);
    } else if (const auto octal = FixedDigits(rest.substr(1), 3, 8); octal && *octal < 0x80) {
      value += static_cast<char>(*octal);
      rest.remove_prefix(4);
    } else {
      value += SimpleEscape(rest.substr(0, 2));
      rest.remove_prefix(2);
    }
  }
  return value;
}

std::string UnquoteName(std::string_view identifier) {
  if (!identifier.starts_with('`')) return FoldName(identifier);
  return FoldName(ReplaceAll(identifier.substr(1, identifier.size() - 2), "``", "`"));
}

}  // namespace cleave
