#include "proxy/discovery/categories.h"

#include <re2/re2.h>

#include <array>

namespace cleave {
namespace {

// The types other than text that a category's values may have.
constexpr unsigned kOnlyText = 0;
constexpr unsigned kIntegers = 1;
constexpr unsigned kFractions = 2;
constexpr unsigned kDates = 4;

struct CategoryTraits {
  std::string_view name;
  unsigned types;
  RE2 shape;
};

const CategoryTraits& TraitsOf(Category category) {
  static const std::array<CategoryTraits, static_cast<size_t>(Category::kUnspecified) + 1> kTraits{{
      {"person's name", kOnlyText, R"(\pL[\pL\pM.,'’ -]{0,60})"},
      {"email address", kOnlyText, R"(.+@.+)"},
      {"phone number", kIntegers, R"((?i)(tel:)?(?:[+() ./-]*\d){7,15}( ?(x|ext\.?) ?\d+)?)"},
      {"postal address", kOnlyText, R"((?s).*(\pL.* | .*\pL|[^\x00-\x7f]).*)"},
      {"postcode", kIntegers, R"((?i)[a-z]{0,2}-?\d[\da-z -]{2,9})"},
      {"location", kIntegers | kFractions,
       R"(.*\d\.\d{4,}.*|[0-9b-z]*(\d[b-z]|[b-z]\d)[0-9b-z]{4,})"},
      {"IP address", kIntegers, R"((?i)(\d+\.){3}\d+.*|[\da-f]*(:[\da-f.]*){2,}|-?\d{8,10})"},
      {"age", kIntegers | kFractions, R"((\d\d?|1[01]\d)(\.\d+)?)"},
      {"date or place of birth", kIntegers | kDates,
       R"(.*(19|20)\d\d.*|\d\d?[./-]\w+[./-]\d\d|\d{6}|\p{Lu}\pL+( \pL+)*)"},
      {"official identifier", kIntegers, R"((?i)[a-z*\d ./-]{0,12}\d{2}[a-z*\d ./-]{4,20})"},
      {"payment card", kIntegers, R"((?i)[\dx* -]{12,23}|\*+ ?\d{4})"},
      {"bank account", kIntegers, R"((?i)[a-z\d ]{0,10}[\d* -]{6,}[a-z\d ]*)"},
      {"device identifier", kIntegers, R"([\w:.-]{12,})"},
      {"vehicle identifier", kOnlyText, R"([A-Z\d -]*([A-Z][ -]?\d|\d[ -]?[A-Z])[A-Z\d -]{2,})"},
      {"user name", kOnlyText, R"([\pL@][\pL\d._@\\-]{2,})"},
      {"credential", kIntegers, R"(.{3,})"},
      {"income or credit", kIntegers | kFractions, R"(\D{0,4}\d[\d,. ]*\D{0,4})"},
      {"personal trait", kIntegers, R"(\pL[\pL /,()-]*)"},
      {"health data", kIntegers | kFractions, R"((?s).*\pL.*)"},
      {"personal data", kIntegers | kFractions | kDates, R"((?s).*)"},
  }};
  return kTraits.at(static_cast<size_t>(category));
}

}  // namespace

std::string_view NameOf(Category category) { return TraitsOf(category).name; }

bool MayHaveType(Category category, Type type) {
  const unsigned types = TraitsOf(category).types;
  if (type == kBoolean) return MayBeFlag(category);
  if (type.is_datetime()) return (types & kDates) != 0;
  // Identifiers that have been through a spreadsheet arrive as DOUBLE.
  if (type.is_integer() || type == kDouble || (type.is_decimal() && type.scale == 0))
    return (types & kIntegers) != 0;
  return !type.is_numeric() || (types & kFractions) != 0;
}

// The hash of an email address still identifies its owner.
bool HasShapeOf(Category category, std::string_view value) {
  static const RE2 kDigest("(?i)[0-9a-f]{32,128}");
  static const RE2 kFraction(R"(-?\d{1,6}\.\d+)");
  if ((TraitsOf(category).types & kFractions) == 0 && RE2::FullMatch(value, kFraction))
    return false;
  return RE2::FullMatch(value, TraitsOf(category).shape) || RE2::FullMatch(value, kDigest);
}

}  // namespace cleave
