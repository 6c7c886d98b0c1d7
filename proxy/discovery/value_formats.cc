#include "proxy/discovery/value_formats.h"

#include <re2/re2.h>

#include <algorithm>
#include <charconv>
#include <chrono>
#include <deque>

#include "grammar/names.h"
#include "grammar/text.h"
#include "proxy/discovery/check_digits.h"
#include "proxy/discovery/vocabulary.h"

namespace cleave {
namespace {

// How much it takes to believe in a format.
struct Quorum {
  size_t values;
  double share;
};

constexpr Quorum kUnmistakable{1, 0.3};
constexpr Quorum kDistinctive{3, 0.6};
constexpr Quorum kCheckDigit{6, 0.7};  // One number in ten passes by chance.
constexpr Quorum kWithinText{2, 0.03};

using ValueTest = bool (*)(std::string_view);

struct ValueFormat {
  ValueFormat(Category of, std::string_view said, Quorum needed, const char* regex,
              ValueTest also = nullptr)
      : category(of), claim(said), quorum(needed), pattern(regex), test(also) {}

  Category category;
  std::string_view claim;
  Quorum quorum;
  RE2 pattern;                 // For the whole value.
  ValueTest test;              // Of a value that matches. May be null.
  bool is_identifier = false;  // Matched in upper case, and without its separators.
  bool may_be_records = false;
  bool may_be_things = MayBeOfThing(category);
};

std::string WithoutSeparators(std::string_view value) {
  std::string compact = UpperAscii(value);
  std::erase_if(compact, [](char c) { return c == ' ' || c == '-' || c == '.'; });
  return compact;
}

// "Smith Ltd" has none.
bool HasCommonName(std::string_view value) {
  const Vocabulary& known = Vocabulary::Get();
  bool has_one = false;
  for (const std::string& word :
       PiecesOf(ReplaceAll(ReplaceAll(FoldName(value), ",", " "), "/", " "), ' ')) {
    if (known.things.contains(word)) return false;
    has_one |= known.person_names.contains(word);
  }
  return has_one;
}

// An image for sharp screens has a name such as logo@2x.png.
bool IsNoImageName(std::string_view value) {
  static const RE2 kImage(R"(@\dx\.\w+)");
  return !RE2::PartialMatch(value, kImage);
}

bool HasPhoneLength(std::string_view value) {
  const auto digits = std::ranges::count_if(value, [](char c) { return c >= '0' && c <= '9'; });
  return digits >= 9 && digits <= 15;
}

// Versions such as 2.14.0.3 have small numbers throughout.
bool HasLargeOctet(std::string_view value) {
  return std::ranges::any_of(PiecesOf(value, '.'),
                             [](const std::string& octet) { return std::stoi(octet) > 40; });
}

// An organisation's own servers are in the private ranges, or else are few.
bool IsPublicAddress(std::string_view value) {
  static const RE2 kPrivate(R"((10|127|192\.168|172\.(1[6-9]|2\d|3[01]))\..*)");
  return HasLargeOctet(value) && !RE2::FullMatch(value, kPrivate);
}

bool HasCardWithin(std::string_view text) {
  static const RE2 kDigits(R"(\b([3-6]\d{3}(?:[ -]?\d{4}){3})\b)");
  std::string found;
  return RE2::PartialMatch(text, kDigits, &found) && PassesLuhn(WithoutSeparators(found));
}

// The values that are a twentieth from either end. Nothing unless there are enough of them.
std::optional<std::pair<int64_t, int64_t>> SpanOf(std::vector<int64_t> numbers) {
  if (numbers.size() < 20) return std::nullopt;
  std::ranges::sort(numbers);
  return std::pair(numbers[numbers.size() / 20], numbers[numbers.size() - 1 - numbers.size() / 20]);
}

// Without their fractions.
std::vector<int64_t> NumbersIn(const std::vector<std::string_view>& values) {
  std::vector<int64_t> numbers;
  for (const std::string_view value : values) {
    if (int64_t number = 0;
        std::from_chars(value.data(), value.data() + value.size(), number).ec == std::errc())
      numbers.push_back(number);
  }
  return numbers;
}

void AddIdentifiers(std::deque<ValueFormat>& formats) {
  using enum Category;
  const auto add = [&](Category category, std::string_view claim, Quorum quorum, const char* regex,
                       ValueTest test) {
    ValueFormat& format = formats.emplace_back(category, claim, quorum, regex, test);
    format.is_identifier = true;
    format.may_be_records = category == kOfficialId || category == kDevice;
  };
  add(kBankAccount, "are IBANs with right check digits", {2, 0.5}, R"([A-Z]{2}\d\d[A-Z\d]{11,30})",
      IsIban);
  add(kCard, "are card numbers with a right check digit", kCheckDigit,
      R"(4\d{12}|3[47]\d{13}|3[068]\d{12}|(4\d|5[0-8]|2[2-7]|35|6\d)\d{14}(\d{3})?)", PassesLuhn);
  add(kDevice, "are IMEIs with a right check digit", kCheckDigit, R"((01|35|86|99)\d{13})",
      PassesLuhn);
  add(kOfficialId, "are Brazilian CPFs with right check digits", kCheckDigit, R"(\d{9,11})",
      IsBrazilianCpf);
  add(kOfficialId, "are Canadian SINs with a right check digit", kCheckDigit, R"([1-79]\d{8})",
      PassesLuhn);
  add(kOfficialId, "are Chinese resident ids with a right check digit", kCheckDigit,
      R"(\d{6}(19|20)\d{9}[\dX])", IsChineseResidentId);
  add(kOfficialId, "are Dutch BSNs with a right check digit", kCheckDigit, R"(\d{8,9})",
      IsDutchBsn);
  add(kOfficialId, "are French NIRs with right check digits", kCheckDigit, R"([12]\d{14})",
      IsFrenchNir);
  add(kOfficialId, "are Aadhaar numbers with a right check digit", kCheckDigit, R"([2-9]\d{11})",
      PassesVerhoeff);
  add(kOfficialId, "are NHS numbers with a right check digit", kCheckDigit, R"([3-79]\d{9})",
      IsNhsNumber);
  add(kOfficialId, "are Polish PESELs with a right check digit", kCheckDigit,
      R"(\d{0,2}[0-3]\d[0-3]\d{6})", IsPolishPesel);
  add(kOfficialId, "are South African ids with a right check digit", kCheckDigit,
      R"(\d\d[01]\d[0-3]\d{5}[01]\d\d)", PassesLuhn);
  add(kOfficialId, "are Spanish DNIs with a right check letter", kCheckDigit,
      R"([\dXYZ]\d{7}[A-Z])", IsSpanishDni);
  add(kOfficialId, "are Swedish personal numbers with a right check digit", kCheckDigit,
      R"((19|20)?\d\d[01]\d[0-3]\d{5})", IsSwedishPersonalNumber);
  add(kOfficialId, "have the form of UK National Insurance numbers", kDistinctive,
      R"([A-Z]{2}\d{6}[A-D])", nullptr);
  add(kOfficialId, "have the form of Italian fiscal codes", kDistinctive,
      R"([A-Z]{6}\d\d[A-EHLMPRST]\d\d[A-Z]\d{3}[A-Z])", nullptr);
  add(kOfficialId, "have the form of Indian PANs", kDistinctive, R"([A-Z]{3}P[A-Z]\d{4}[A-Z])",
      nullptr);
}

std::deque<ValueFormat> MakeFormats() {
  using enum Category;
  std::deque<ValueFormat> formats;
  // A `company_email` is most often an employee's.
  formats
      .emplace_back(kEmail, "are email addresses", kUnmistakable,
                    R"([\pL\d._%+'-]+@[\pL\d.-]+\.\pL{2,})", IsNoImageName)
      .may_be_things = false;
  formats.emplace_back(kCredential, "are JSON web tokens", kUnmistakable,
                       R"((Bearer )?eyJ[\w-]+\.[\w-]+\.[\w-]*)");
  formats.emplace_back(
      kLogin, "are links to personal profiles", kUnmistakable,
      R"(\S*(linkedin\.com/in|facebook\.com|instagram\.com|twitter\.com)/[\w.-]+/?)");
  formats.emplace_back(kCredential, "are password hashes", kUnmistakable,
                       R"(\$(2[aby]|argon2(i|d|id)|scrypt|pbkdf2[\w-]*|[156y])\$.{20,})");
  AddIdentifiers(formats);
  formats
      .emplace_back(kOfficialId, "have the form of US social security numbers", kDistinctive,
                    R"([0-8]\d\d[- ]\d\d[- ]\d{4})")
      .may_be_records = true;
  formats
      .emplace_back(
          kPhone, "have the form of phone numbers", kDistinctive,
          R"((\+|00)[1-9][\d ().-]+|(1[ .-])?(\([2-9]\d\d\) ?|[2-9]\d\d[ .-])\d{3}[ .-]\d{4}|)"
          R"(\(?0[1-9]\d{0,3}\)?[ /-]\d{3,4}[ -]?\d{3,5}|0[1-9]([ .]\d\d){4}|0[467]\d{8,9})",
          HasPhoneLength)
      .may_be_records = true;
  constexpr const char* kIpv4 =
      R"(((25[0-5]|2[0-4]\d|1?\d?\d)\.){3}(25[0-5]|2[0-4]\d|1?\d?\d)(:\d+|/32)?)";
  formats
      .emplace_back(kIpAddress, "are public IP addresses", Quorum{50, 0.9}, kIpv4, IsPublicAddress)
      .may_be_records = true;
  formats.back().may_be_things = false;
  formats.emplace_back(kIpAddress, "are IP addresses", kDistinctive, kIpv4, HasLargeOctet)
      .may_be_records = true;
  formats
      .emplace_back(kVehicle, "have the form of VINs", kDistinctive,
                    R"([1-9J-NPR-Z][A-HJ-NPR-Z\d][A-HJ-NPR-Z][A-HJ-NPR-Z\d]{9}\d{5})")
      .may_be_records = true;
  formats.emplace_back(kIpAddress, "are IPv6 addresses", kDistinctive,
                       R"((?i)[23f][\da-f]{3}(:[\da-f]{0,4}){2,7})");
  formats.emplace_back(kDevice, "are MAC addresses", kDistinctive,
                       R"((?i)[\da-f]{2}([:-][\da-f]{2}){5})");
  formats.emplace_back(kLocation, "are pairs of coordinates", kDistinctive,
                       R"((?i)(point ?)?[(\[]?-?1?\d?\d\.\d{4,}[, ] ?-?1?\d?\d\.\d{4,}[)\]]?)");
  formats.emplace_back(
      kAddress, "have the form of street addresses", Quorum{3, 0.4},
      R"((?is)(.{0,20}, )?\d+\w? .{1,30} (street|st|road|rd|avenue|ave|lane|ln|drive|dr|way|court|)"
      R"(ct|boulevard|blvd|place|pl|close|terrace|crescent|square|highway|parkway|pkwy|circle|gardens)\b.{0,60}|)"
      R"(\d+ .{3,60}, [a-z]{2},? \d{5}(-\d{4})?|p\.? ?o\.? box \d+.{0,60}|)"
      R"(.{2,30}(stra(ss|ß)e|str\.|weg|platz|allee|gasse|straat|laan|gatan?|veien|vej) \d+.{0,40}|)"
      R"((\d+,? )?(rue|avenue|chemin|calle|avenida|via|viale|piazza|rua) \pL.{2,40}\d*.{0,30})");
  formats.emplace_back(kPostcode, "have the form of UK or Canadian postcodes", Quorum{5, 0.8},
                       R"([A-Z]{1,2}\d[A-Z\d]? \d[A-Z]{2}|[A-Z]\d[A-Z] \d[A-Z]\d)");
  formats.emplace_back(kName, "have a common given name or surname", Quorum{3, 0.35},
                       R"(\pL[\pL\pM.'’-]*((,? |/)\pL[\pL\pM.'’-]*){0,3})", HasCommonName);
  formats.emplace_back(kTrait, "name a sex", Quorum{2, 0.6},
                       "(?i)m|f|male|female|man|woman|non-?binary");
  formats.emplace_back(kEmail, "have an email address in them", kWithinText,
                       R"((?s).*[\w.+-]@[\w-]+(\.[\w-]+)*\.[A-Za-z]{2,}.*)", IsNoImageName);
  formats.emplace_back(
      kUnspecified, "are JSON with a key for personal data", kWithinText,
      R"re((?is).*"(first_?name|last_?name|full_?name|surname|e_?mail|phone|ssn|dob|birth_?date|)re"
      R"re(date_?of_?birth|street|passport|password|iban|card_?number)"\s*:.*)re");
  formats.emplace_back(
      kPhone, "have a phone number in them", kWithinText,
      R"((?s).*\pL.*[\s":](\+[1-9]([ -]?\d){8,14}|(\([2-9]\d\d\) ?|[2-9]\d\d-)\d{3}-\d{4})\b.*)");
  formats.emplace_back(kOfficialId, "have a US social security number in them", kWithinText,
                       R"((?s).*\pL.*[\s":][0-8]\d\d-\d\d-\d{4}([^\d-].*)?)");
  formats.emplace_back(kCard, "have a card number in them", kWithinText,
                       R"((?s).*\pL.*[\s":]\d{4}.*)", HasCardWithin);
  return formats;
}

}  // namespace

std::vector<FormatMatch> MatchFormats(const std::vector<std::string_view>& values) {
  static const std::deque<ValueFormat> kFormats = MakeFormats();
  std::vector<std::string> compact;
  for (const std::string_view value : values) {
    // An amount's digits might pass for an identifier's.
    static const RE2 kAmount(R"(-\d+|-?\d+\.\d+)");
    compact.push_back(RE2::FullMatch(value, kAmount) ? "" : WithoutSeparators(value));
  }
  std::vector<FormatMatch> matches;
  for (const ValueFormat& format : kFormats) {
    size_t count = 0;
    for (size_t i = 0; i < values.size(); ++i) {
      const std::string_view value = format.is_identifier ? compact[i] : values[i];
      count += RE2::FullMatch(value, format.pattern) && (!format.test || format.test(value));
    }
    if (count >= format.quorum.values &&
        static_cast<double>(count) >= format.quorum.share * static_cast<double>(values.size()))
      matches.push_back(
          {format.category, format.claim, count, format.may_be_records, format.may_be_things});
  }
  return matches;
}

size_t CountFullNames(const std::vector<std::string_view>& values) {
  static const RE2 kFullName(
      R"(\p{Lu}[\pL\pM.'’-]*,?( \pL[\pL\pM.'’-]*){0,2} \p{Lu}[\pL\pM.'’-]*)");
  return std::ranges::count_if(
      values, [](std::string_view value) { return RE2::FullMatch(value, kFullName); });
}

size_t CountCommonNames(const std::vector<std::string_view>& values) {
  return std::ranges::count_if(values, HasCommonName);
}

bool SpreadLikeAges(const std::vector<std::string_view>& values) {
  const auto span = SpanOf(NumbersIn(values));
  return span && span->first >= 10 && span->second >= 45 && span->second <= 105;
}

bool SpreadLikeIncomes(const std::vector<std::string_view>& values) {
  const auto span = SpanOf(NumbersIn(values));
  return span && span->first >= 8000 && span->second <= 1'000'000;
}

bool SpreadLikeBirthDates(const std::vector<std::string_view>& values) {
  static const RE2 kYearFirst(R"((\d{4})-\d\d-\d\d)");
  static const RE2 kYearLast(R"(\d\d?[./-]\d\d?[./-](\d{4}))");
  const std::chrono::year_month_day today(
      std::chrono::floor<std::chrono::days>(std::chrono::system_clock::now()));
  std::vector<int64_t> ages;
  for (const std::string_view value : values) {
    if (int year = 0;
        RE2::FullMatch(value, kYearFirst, &year) || RE2::FullMatch(value, kYearLast, &year))
      ages.push_back(static_cast<int>(today.year()) - year);
  }
  const auto span = 2 * ages.size() > values.size() ? SpanOf(ages) : std::nullopt;
  return span && span->first >= 14 && span->second <= 105 && span->second - span->first >= 25;
}

bool AreFlags(const std::vector<std::string_view>& values) {
  static const RE2 kFlag("(?i)[01yntf]|yes|no|true|false|on|off|unknown|n/a");
  return !values.empty() && std::ranges::all_of(values, [](std::string_view value) {
    return RE2::FullMatch(value, kFlag);
  });
}

}  // namespace cleave
