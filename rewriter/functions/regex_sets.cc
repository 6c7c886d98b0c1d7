#include "rewriter/functions/regex_sets.h"

#include <fmt/core.h>
#include <unicode/uchar.h>

#include <map>

#include "grammar/text.h"

namespace cleave {
namespace {

using icu::UnicodeSet;
using Notations = std::map<std::string_view, std::string_view>;

constexpr std::string_view kAnyCase = "[[:Lowercase:][:Uppercase:][:Lt:]]";

// Java 17 has Unicode 13, so it takes every newer character as unassigned.
const UnicodeSet& AssignedInJava() {
  static const UnicodeSet kAssigned = CharacterSet("[[:Age=13.0:]-[:Cn:]]");
  return kAssigned;
}

UnicodeSet AsJavaKnows(UnicodeSet set) {
  constexpr UChar32 kNeverAssigned = 0x50000;
  return set.contains(kNeverAssigned) ? set.addAll(UnicodeSet(AssignedInJava()).complement())
                                      : set.retainAll(AssignedInJava());
}

std::optional<UnicodeSet> Listed(const Notations& notations, std::string_view name) {
  const auto found = notations.find(name);
  if (found == notations.end()) return std::nullopt;
  return AsJavaKnows(CharacterSet(found->second));
}

std::optional<UnicodeSet> WithValue(UProperty property, const std::string& name) {
  const int32_t value = u_getPropertyValueEnum(property, name.c_str());
  if (value == UCHAR_INVALID_CODE) return std::nullopt;
  UErrorCode status = U_ZERO_ERROR;
  UnicodeSet set;
  set.applyIntPropertyValue(property, value, status);
  return property == UCHAR_BLOCK ? set : AsJavaKnows(set);
}

// The POSIX classes over all of Unicode, and its binary properties. Their names ignore case.
std::optional<UnicodeSet> UnicodeClass(const std::string& written, bool ignores_case) {
  static const Notations kClasses = {{"ALNUM", "[[:Alphabetic:][:Nd:]]"},
                                     {"ALPHA", "[:Alphabetic:]"},
                                     {"ALPHABETIC", "[:Alphabetic:]"},
                                     {"ASSIGNED", "[:^Cn:]"},
                                     {"BLANK", "[[:Zs:]\\t]"},
                                     {"CNTRL", "[:Cc:]"},
                                     {"CONTROL", "[:Cc:]"},
                                     {"DIGIT", "[:Nd:]"},
                                     {"GRAPH", "[^[:Z:][:Cc:][:Cs:][:Cn:]]"},
                                     {"HEXDIGIT", "[[:Nd:][:Hex_Digit:]]"},
                                     {"IDEOGRAPHIC", "[:Ideographic:]"},
                                     {"JOINCONTROL", "[:Join_Control:]"},
                                     {"LETTER", "[:L:]"},
                                     {"LOWER", "[:Lowercase:]"},
                                     {"LOWERCASE", "[:Lowercase:]"},
                                     {"PRINT", "[^[:Zl:][:Zp:][:Cc:][:Cs:][:Cn:]]"},
                                     {"PUNCT", "[:P:]"},
                                     {"PUNCTUATION", "[:P:]"},
                                     {"SPACE", "[:White_Space:]"},
                                     {"TITLECASE", "[:Lt:]"},
                                     {"UPPER", "[:Uppercase:]"},
                                     {"UPPERCASE", "[:Uppercase:]"},
                                     {"WHITESPACE", "[:White_Space:]"},
                                     {"WORD", "[[:Alphabetic:][:M:][:Nd:][:Pc:][:Join_Control:]]"},
                                     {"XDIGIT", "[[:Nd:][:Hex_Digit:]]"}};
  const std::string name = ReplaceAll(UpperAscii(written), "_", "");
  const bool cased = name == "LOWER" || name == "UPPER" || name.ends_with("CASE");
  if (cased && ignores_case && kClasses.contains(name)) return AsJavaKnows(CharacterSet(kAnyCase));
  return Listed(kClasses, name);
}

// The general categories, the POSIX classes over ASCII, and the tests of java.lang.Character.
std::optional<UnicodeSet> Category(const std::string& name, bool ignores_case) {
  static const Notations kWithoutCase = {{"Ll", "[:LC:]"},
                                         {"Lt", "[:LC:]"},
                                         {"Lu", "[:LC:]"},
                                         {"Lower", "[A-Za-z]"},
                                         {"Upper", "[A-Za-z]"},
                                         {"javaLowerCase", kAnyCase},
                                         {"javaTitleCase", kAnyCase},
                                         {"javaUpperCase", kAnyCase}};
  static const Notations kClasses = {
      {"ASCII", R"([\x00-\x7f])"},
      {"Alnum", "[0-9A-Za-z]"},
      {"Alpha", "[A-Za-z]"},
      {"Blank", R"([\x20\t])"},
      {"Cntrl", R"([\x00-\x1f\x7f])"},
      {"Digit", "[0-9]"},
      {"Graph", R"([\x21-\x7e])"},
      {"L1", R"([\x00-\xff])"},
      {"LD", "[[:L:][:Nd:]]"},
      {"Lower", "[a-z]"},
      {"Print", R"([\x20-\x7e])"},
      {"Punct", R"([[\x21-\x7e]-[0-9A-Za-z]])"},
      {"Space", R"([\x20\t-\r])"},
      {"Upper", "[A-Z]"},
      {"XDigit", "[0-9A-Fa-f]"},
      {"all", "[:Any:]"},
      {"javaAlphabetic", "[:Alphabetic:]"},
      {"javaDefined", "[:^Cn:]"},
      {"javaDigit", "[:Nd:]"},
      {"javaISOControl", "[:Cc:]"},
      {"javaIdeographic", "[:Ideographic:]"},
      {"javaLetter", "[:L:]"},
      {"javaLetterOrDigit", "[[:L:][:Nd:]]"},
      {"javaLowerCase", "[:Lowercase:]"},
      {"javaMirrored", "[:Bidi_Mirrored:]"},
      {"javaSpaceChar", "[:Z:]"},
      {"javaTitleCase", "[:Lt:]"},
      {"javaUpperCase", "[:Uppercase:]"},
      {"javaWhitespace", R"([[[:Z:]\t-\r\x1c-\x1f]-[\xa0\u2007\u202f]])"}};
  if (ignores_case && kWithoutCase.contains(name)) return Listed(kWithoutCase, name);
  if (kClasses.contains(name)) return Listed(kClasses, name);
  const bool short_name = !name.empty() && name.size() <= 2 && name[0] >= 'A' && name[0] <= 'Z';
  return short_name ? WithValue(UCHAR_GENERAL_CATEGORY_MASK, name) : std::nullopt;
}

}  // namespace

UnicodeSet CharacterSet(std::string_view notation) {
  UErrorCode status = U_ZERO_ERROR;
  return {icu::UnicodeString::fromUTF8(notation), status};
}

UnicodeSet CharacterRange(UChar32 first, UChar32 last, RegexSetFlags flags) {
  static const UnicodeSet kAsciiLetters = CharacterSet("[A-Za-z]");
  static const UnicodeSet kCased = AsJavaKnows(CharacterSet("[:Changes_When_Casemapped:]"));
  UnicodeSet set(first, last);
  if (!flags.ignores_case) return set;
  if (first == last && (flags.unicode_case || first < 0x80))
    first = last = u_tolower(u_toupper(first));
  const UnicodeSet& cased = flags.unicode_case ? kCased : kAsciiLetters;
  for (int32_t range = 0; range < cased.getRangeCount(); ++range) {
    for (UChar32 c = cased.getRangeStart(range); c <= cased.getRangeEnd(range); ++c) {
      const UChar32 upper = u_toupper(c);
      const UChar32 lower = u_tolower(upper);
      if ((upper >= first && upper <= last) || (lower >= first && lower <= last)) set.add(c);
    }
  }
  return set;
}

std::optional<UnicodeSet> EscapedSet(char32_t letter, RegexSetFlags flags) {
  if (letter >= 'A' && letter <= 'Z') {
    auto set = EscapedSet(letter - 'A' + 'a', flags);
    if (set) set->complement();
    return set;
  }
  const auto either = [&](const char* unicode, std::string_view ascii) {
    return flags.unicode_classes ? UnicodeClass(unicode, false) : CharacterSet(ascii);
  };
  switch (letter) {
    case 'd':
      return either("DIGIT", "[0-9]");
    case 's':
      return either("SPACE", R"([\x20\t-\r])");
    case 'w':
      return either("WORD", "[0-9A-Za-z_]");
    case 'h':
      return CharacterSet(R"([\t\x20\xa0\u1680\u180e\u2000-\u200a\u202f\u205f\u3000])");
    case 'v':
      return CharacterSet(R"([\n-\r\x85\u2028\u2029])");
    default:
      return std::nullopt;
  }
}

std::optional<UnicodeSet> PropertySet(const std::string& name, RegexSetFlags flags) {
  if (const size_t mark = name.find('='); mark != std::string::npos) {
    const std::string key = LowerAscii(name.substr(0, mark));
    const std::string value = name.substr(mark + 1);
    if (key == "sc" || key == "script") return WithValue(UCHAR_SCRIPT, value);
    if (key == "blk" || key == "block") return WithValue(UCHAR_BLOCK, value);
    if (key == "gc" || key == "general_category") return Category(value, flags.ignores_case);
    return std::nullopt;
  }
  if (name.starts_with("In")) return WithValue(UCHAR_BLOCK, name.substr(2));
  const bool prefixed = name.starts_with("Is");
  const std::string rest = name.substr(prefixed ? 2 : 0);
  auto set =
      prefixed || flags.unicode_classes ? UnicodeClass(rest, flags.ignores_case) : std::nullopt;
  if (!set) set = Category(rest, flags.ignores_case);
  return set || !prefixed ? set : WithValue(UCHAR_SCRIPT, rest);
}

std::string SetSyntax(const UnicodeSet& set) {
  if (set.isEmpty()) return R"([^\x{0}-\x{10ffff}])";
  if (set.size() == 1) return fmt::format("\\x{{{:x}}}", set.charAt(0));
  std::string syntax = "[";
  for (int32_t i = 0; i < set.getRangeCount(); ++i)
    syntax += fmt::format(R"(\x{{{:x}}}-\x{{{:x}}})", set.getRangeStart(i), set.getRangeEnd(i));
  return syntax + "]";
}

}  // namespace cleave
