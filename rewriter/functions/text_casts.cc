#include "rewriter/functions/text_casts.h"

#include <re2/re2.h>

#include <algorithm>
#include <chrono>
#include <cstdlib>

#include "grammar/text.h"
#include "rewriter/functions/java_text.h"
#include "rewriter/functions/time_zone.h"
#include "rewriter/types/calendar.h"
#include "rewriter/types/decimal.h"
#include "rewriter/types/value_text.h"

namespace cleave {
namespace {

constexpr std::string_view kDecimalDigits = "0123456789";
constexpr size_t kNotFound = std::string_view::npos;

// Hive's quick test before it casts. It turns away a few texts that would parse, such as "NaN ".
bool MayBeNumber(std::string_view text) {
  if (text.size() <= 2) return text.find_first_of(kDecimalDigits) != kNotFound;
  return text.size() != 4 || text[0] != 'N';
}

std::string_view Stripped(std::string_view text, std::string_view blanks) {
  text.remove_prefix(std::min(text.find_first_not_of(blanks), text.size()));
  return text.substr(0, text.find_last_not_of(blanks) + 1);
}

// Reads the fields of a date or a time. Once one is missing, so are all that follow.
class TimeFields {
 public:
  explicit TimeFields(std::string_view text) : rest_(text) {}

  bool is_whole() const { return ok_ && rest_.empty(); }
  bool ok() const { return ok_; }
  std::string_view rest() const { return rest_; }

  bool Skip(char mark) {
    const bool found = ok_ && rest_.starts_with(mark);
    rest_.remove_prefix(found ? 1 : 0);
    return found;
  }

  // With `padded`, ISO's form: a year of four digits, or of more after a sign.
  CivilDate Date(bool padded, size_t most_year_digits = 10) {
    const bool plus = padded && Skip('+');
    const bool minus = !plus && Skip('-');
    const int64_t year =
        !padded ? Number(1, most_year_digits) : Number(plus ? 5 : 4, plus || minus ? 10 : 4);
    ok_ &= year < 1'000'000'000 && !(minus && year == 0) && Skip('-');
    const int64_t month = Number(padded ? 2 : 1, 2);
    ok_ &= Skip('-');
    const int64_t day = Number(padded ? 2 : 1, 2);
    ok_ &= month >= 1 && month <= 12 && day >= 1 && day <= 31;
    if (!ok_) return {1970, 1, 1};
    return {static_cast<int>(minus ? -year : year), static_cast<int>(month), static_cast<int>(day)};
  }

  // In nanoseconds, up to and including 24:00. ISO's form may end at the minute, or at the point.
  int64_t TimeOfDay(size_t least_digits, bool iso) {
    const int64_t hour = Number(least_digits, 2);
    ok_ &= Skip(':');
    const int64_t minute = Number(least_digits, 2);
    const bool has_seconds = Skip(':');
    const int64_t second = has_seconds ? Number(least_digits, 2) : 0;
    int64_t nanos = ((hour * 60 + minute) * 60 + second) * kNanosPerSecond;
    if (has_seconds && Skip('.')) {
      const size_t before = rest_.size();
      const int64_t fraction = Number(iso ? 0 : 1, 9);
      nanos +=
          fraction * static_cast<int64_t>(PowerOfTen(9 - static_cast<int>(before - rest_.size())));
    }
    ok_ &= (has_seconds || iso) && minute < 60 && second < 60 && nanos <= kNanosPerDay;
    return nanos;
  }

 private:
  int64_t Number(size_t least, size_t most) {
    int64_t number = 0;
    size_t size = 0;
    for (; size < std::min(most, rest_.size()) && rest_[size] >= '0' && rest_[size] <= '9'; ++size)
      number = number * 10 + (rest_[size] - '0');
    ok_ &= size >= least;
    rest_.remove_prefix(size);
    return number;
  }

  std::string_view rest_;
  bool ok_ = true;
};

Int128 Midnight(CivilDate date) { return Int128{FromCivil(date)} * kNanosPerDay; }

// "2024-6-5 1:2:3", or with `iso`, "2024-06-05T01:02".
std::optional<Int128> LocalTimestamp(std::string_view text, bool iso) {
  TimeFields fields(text);
  const CivilDate date = fields.Date(iso);
  const bool has_time = iso ? fields.Skip('T') || fields.Skip('t') : fields.Skip(' ');
  const int64_t nanos = has_time ? fields.TimeOfDay(iso ? 2 : 1, iso) : 0;
  if (!has_time || !fields.is_whole() || date.day > DaysInMonth(date) || nanos == kNanosPerDay)
    return std::nullopt;
  return Midnight(date) + nanos;
}

bool IsZoneOffset(std::string_view zone) {
  static const RE2 kOffset(
      R"(Z|UTC?|GMT0?|(?:UTC?|GMT)?[+-](?:(?:0?\d|1[0-7]):[0-5]\d(?::[0-5]\d)?|18:00(?::00)?))");
  return RE2::FullMatch(zone, kOffset);
}

// "2024-06-05 01:02:03+02:00". The zone is dropped, but for moving a time that it skips.
std::optional<Int128> ZonedTimestamp(std::string_view text) {
  TimeFields fields(text);
  CivilDate date = fields.Date(true);
  int64_t nanos = 0;
  if (TimeFields timed = fields; timed.Skip(' ')) {
    const int64_t found = timed.TimeOfDay(2, false);
    if (timed.ok()) std::tie(fields, nanos) = std::pair(timed, found);
  }
  fields.Skip(' ');
  if (!fields.ok() || fields.rest().empty()) return std::nullopt;
  date.day = std::min(date.day, DaysInMonth(date));
  const Int128 local = Midnight(date) + nanos;
  if (IsZoneOffset(fields.rest())) return local;
  const std::string zone(fields.rest());
  // Java takes other offsets and abbreviations for zones elsewhere, but not here.
  static const RE2 kRegion("CET|EET|MET|WET|PRC|ROK|UCT|[A-Za-z].{3,}");
  static const RE2 kOtherOffset("(?:UTC?|GMT)[+-].*");
  if (!RE2::FullMatch(zone, kRegion) || RE2::FullMatch(zone, kOtherOffset) || !IsKnownZone(zone))
    return std::nullopt;
  return UtcToZone(ZoneToUtc(local, zone), zone);
}

// Hive takes a bare time of day for today's.
std::optional<Int128> TimeToday(std::string_view text) {
  TimeFields fields(text);
  const int64_t nanos = fields.TimeOfDay(2, true);
  if (!fields.is_whole() || nanos == kNanosPerDay) return std::nullopt;
  const auto today = std::chrono::floor<std::chrono::days>(std::chrono::system_clock::now());
  return Int128{today.time_since_epoch().count()} * kNanosPerDay + nanos;
}

// Hive keeps nine characters after the point, and what follows a later space or plus sign. So it
// cuts into a negative offset after a long fraction.
std::string WithNanosAtMost(std::string_view text) {
  const size_t point = text.find('.');
  const size_t space = text.find(' ');
  size_t end = space == kNotFound ? kNotFound : text.find(' ', space + 1);
  if (space != kNotFound && end == kNotFound) end = text.find('+', space + 1);
  end = std::min(end, text.size());
  std::string kept(text);
  if (point != kNotFound && end > point + 10) kept.erase(point + 10, end - point - 10);
  return kept;
}

}  // namespace

Value TextToInteger(std::string_view text, Type to) {
  if (!MayBeNumber(text)) return {};
  text = Stripped(text, " \t\n\v\f\r\x1c\x1d\x1e\x1f");
  const size_t point = text.find('.');
  if (point != kNotFound) {
    if (text.find_first_not_of(kDecimalDigits, point + 1) != kNotFound) return {};
    text = text.substr(0, point);
    if (text.empty() || text == "-" || text == "+") return int64_t{0};
  }
  return FromText(text, to).value_or(Value());
}

Value TextToDecimal(std::string_view text, Type to) {
  const auto number = ParseDecimal(Stripped(text, " \t\v\f"));
  return number ? Rescale(*number, to) : Value();
}

Value TextToReal(std::string_view text, Type to) {
  return MayBeNumber(text) ? ParseJavaReal(text, to) : Value();
}

Value ParseJavaReal(std::string_view text, Type to) {
  static const RE2 kHexadecimal(R"((?i)[+-]?0x(?:[\da-f]+\.?|[\da-f]*\.[\da-f]+)p[+-]?\d+)");
  text = Trim(text);
  const bool suffixed = text.size() > 1 &&
                        std::string_view("dDfF").find(text.back()) != kNotFound &&
                        text.find_last_of("0123456789.") == text.size() - 2;
  if (suffixed) text.remove_suffix(1);
  if (auto number = FromText(text, to)) return *number;
  if (!RE2::FullMatch(text, kHexadecimal)) return {};
  const std::string copy(text);
  return to == kFloat ? std::strtof(copy.c_str(), nullptr) : std::strtod(copy.c_str(), nullptr);
}

Value ParseJavaInteger(std::string_view text, Type to) {
  std::u16string units = ToUtf16(text);
  for (char16_t& unit : units) {
    if (const int digit = DigitValue(unit, 10); digit >= 0) unit = u'0' + digit;
  }
  return FromText(FromUtf16(units), to).value_or(Value());
}

Value TextToBoolean(std::string_view text) {
  const std::string word = LowerAscii(text.substr(0, 6));
  return Bool(!word.empty() && word != "0" && word != "no" && word != "off" && word != "false");
}

Value LeadingDate(std::string_view text) {
  TimeFields fields(Trim(text));
  const CivilDate date = fields.Date(false, 4);
  const bool valid = fields.ok() && date.day <= DaysInMonth(date) &&
                     fields.rest().find_first_of(kDecimalDigits) != 0;
  return valid ? Value(FromCivil(date)) : Value();
}

std::optional<Int128> IsoOrZonedTimestamp(std::string_view text) {
  const auto found = LocalTimestamp(text, true);
  return found ? found : ZonedTimestamp(text);
}

Value TextToTimestamp(std::string_view text) {
  const std::string cut = WithNanosAtMost(Trim(text));
  // Text as long as a date is tried only as one.
  if (cut.size() != 10) {
    auto found = LocalTimestamp(cut, false);
    if (!found) found = IsoOrZonedTimestamp(cut);
    if (!found) found = TimeToday(cut);
    if (found) return *found;
  }
  const Value days = LeadingDate(cut);
  return IsNull(days) ? days : Int128{AsInt(days)} * kNanosPerDay;
}

Value TextToDate(std::string_view text) {
  if (text.size() == 10) {
    if (Value days = LeadingDate(text); !IsNull(days)) return days;
  }
  const Value timestamp = TextToTimestamp(text);
  return IsNull(timestamp) ? timestamp : WrappedDays(DaysOf(AsWide(timestamp)));
}

}  // namespace cleave
