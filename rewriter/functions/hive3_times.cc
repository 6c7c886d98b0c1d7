// How Hive 3.1 reads and writes times. No user can name these functions: the binder puts them in.

#include <fmt/core.h>

#include <array>

#include "grammar/error.h"
#include "grammar/text.h"
#include "rewriter/functions/builtins.h"
#include "rewriter/functions/text_casts.h"
#include "rewriter/types/calendar.h"

namespace cleave {
namespace {

// Reads numbers that may be negative or out of range. Those carry into the next larger field.
class LenientFields {
 public:
  explicit LenientFields(std::string_view text) : rest_(text) {}

  bool is_whole() const { return ok_ && rest_.empty(); }

  int64_t Days() {
    const int64_t year = Number(10);
    const int64_t month = After('-');
    const int64_t day = After('-');
    ok_ &= std::abs(year) < 999'999'990;
    return ok_ ? AddMonths(FromCivil({static_cast<int>(year), 1, 1}), month - 1) + day - 1 : 0;
  }

  int64_t NanosOfDay() {
    const int64_t hour = After(' ');
    const int64_t minute = After(':');
    const int64_t nanos = ((hour * 60 + minute) * 60 + After(':')) * kNanosPerSecond;
    if (!Skip('.')) return nanos;
    size_t digits = rest_.size();
    int64_t fraction = Digits(9);
    for (digits -= rest_.size(); digits < 9; ++digits) fraction *= 10;
    return nanos + fraction;
  }

 private:
  bool Skip(char mark) {
    const bool found = rest_.starts_with(mark);
    rest_.remove_prefix(found ? 1 : 0);
    return found;
  }

  int64_t Digits(size_t most) {
    const size_t size = std::min({rest_.find_first_not_of("0123456789"), rest_.size(), most});
    int64_t number = 0;
    for (const char digit : rest_.substr(0, size)) number = number * 10 + (digit - '0');
    rest_.remove_prefix(size);
    ok_ &= size > 0;
    return number;
  }

  int64_t Number(size_t most_digits) {
    const bool is_negative = Skip('-');
    const int64_t number = Digits(most_digits);
    ok_ &= !is_negative || number > 0;
    return is_negative ? -number : number;
  }

  int64_t After(char mark) {
    ok_ &= Skip(mark);
    return Number(2);
  }

  std::string_view rest_;
  bool ok_ = true;
};

// Whatever follows the first space does not count.
std::optional<int64_t> LenientDays(std::string_view text) {
  text = Trim(text);
  LenientFields fields(text.substr(0, text.find(' ')));
  const int64_t days = fields.Days();
  return fields.is_whole() ? std::optional(days) : std::nullopt;
}

std::optional<Int128> LenientTimestamp(std::string_view given) {
  std::string text(Trim(given));
  const size_t point = text.find('.');
  const size_t space = text.find(' ');
  const size_t end = std::min(text.size(), space < text.size() ? text.find(' ', space + 1) : space);
  if (point < end && end - point > 10) text.erase(point + 10, end - point - 10);

  LenientFields fields(text);
  const Int128 midnight = Int128{fields.Days()} * kNanosPerDay;
  const int64_t nanos = fields.NanosOfDay();
  if (fields.is_whole()) return midnight + nanos;
  const bool has_later_zone = text.ends_with("GMT0") && !text.ends_with("/GMT0");  // Than Java 8.
  if (const auto found = has_later_zone ? std::nullopt : IsoOrZonedTimestamp(text)) return found;
  const auto days = LenientDays(text);
  return days ? std::optional(Int128{*days} * kNanosPerDay) : std::nullopt;
}

Value LenientDateOf(Values v) {
  const auto days = LenientDays(AsBytes(v[0]));
  return days ? Value(WrappedDays(*days)) : Value();
}

Value LenientTimestampOf(Values v) {
  const auto timestamp = LenientTimestamp(AsBytes(v[0]));
  return timestamp ? Value(*timestamp) : Value();
}

Value LenientCastToDate(Values v) {
  if (Value days = LenientDateOf(v); !IsNull(days)) return days;
  const auto timestamp = LenientTimestamp(AsBytes(v[0]));
  return timestamp ? Value(WrappedDays(DaysOf(*timestamp))) : Value();
}

int64_t DaysInEra(int64_t days) {
  const CivilDate date = ToCivil(days);
  if (date.year > 0) return days;
  if (date.month == 2 && date.day == 29) {
    throw Error(fmt::format("Hive 3.1 writes {} as a 29 February that does not exist. Leave out "
                            "the rows with that date.",
                            DateText(days)),
                "22008");
  }
  return FromCivil({YearOfEra(date.year), date.month, date.day});
}

Value TimeInEra(const Signature& signature, Values v) {
  if (signature.parameters[0] == kDate) return DaysInEra(AsInt(v[0]));
  return Int128{DaysInEra(DaysOf(AsWide(v[0])))} * kNanosPerDay + NanosOfDay(AsWide(v[0]));
}

Value TextInEra(const Signature& signature, Values v) {
  constexpr size_t kUsualSize = 19;
  const Value time = TimeInEra(signature, v);
  if (signature.parameters[0] == kDate) return DateText(AsInt(time));
  // It takes the last digits of a whole second in a long year for a fraction, and adds them again.
  const std::string text = TimestampText(AsWide(time));
  return AsWide(time) % kNanosPerSecond == 0 ? text + text.substr(kUsualSize) : text;
}

Value LastDayInEra(Values v) {
  const CivilDate date = ToCivil(AsInt(v[0]));
  return DateText(DaysInEra(AddMonths(FromCivil({date.year, date.month, 1}), 1) - 1));
}

constexpr std::array<std::string_view, 6> kPlainFields{"yyyy", "MM", "dd", "HH", "mm", "ss"};

// Nothing if the pattern has a quote, or other letters than those of kPlainFields.
std::optional<std::string> FormatPlainly(int64_t unix_seconds, std::string_view pattern) {
  const auto millis = static_cast<int64_t>(static_cast<uint64_t>(unix_seconds) * 1000);
  const Int128 time = Int128{millis} * 1'000'000;
  const CivilDate date = ToHybridCivil(DaysOf(time));
  const int64_t seconds = NanosOfDay(time) / kNanosPerSecond;
  const std::array<int64_t, 6> values{YearOfEra(date.year), date.month,        date.day,
                                      seconds / 3600,       seconds / 60 % 60, seconds % 60};
  std::string text;
  while (!pattern.empty()) {
    const std::string_view run = pattern.substr(0, pattern.find_first_not_of(pattern[0]));
    pattern.remove_prefix(run.size());
    if (const auto* field = std::ranges::find(kPlainFields, run); field != kPlainFields.end()) {
      text += fmt::format("{:0{}}", values.at(field - kPlainFields.begin()), run.size());
    } else if (run[0] == '\'' || std::isalpha(static_cast<unsigned char>(run[0]))) {
      return std::nullopt;
    } else {
      text += run;
    }
  }
  return text;
}

std::optional<Signature> ResolveHybridUnix(Arguments arguments) {
  const auto* pattern =
      arguments.size() == 2 ? std::get_if<std::string>(arguments[1].constant) : nullptr;
  if (arguments.size() == 2 && !(pattern && FormatPlainly(0, *pattern))) return std::nullopt;
  return Takes({kBigInt, kString}, kString, 1)(arguments);
}

Value FormatHybridUnix(Values v) {
  return FormatPlainly(AsInt(v[0]), v.size() == 2 ? AsBytes(v[1]) : "yyyy-MM-dd HH:mm:ss")
      .value_or("");
}

}  // namespace

std::vector<Function> Hive3TimeFunctions() {
  return {
      Simple("lenient date", Takes({kString}, kDate), LenientDateOf),
      Simple("lenient cast to date", Takes({kString}, kDate), LenientCastToDate),
      Simple("lenient timestamp", Takes({kString}, kTimestamp), LenientTimestampOf),
      Simple("hybrid from_unixtime", ResolveHybridUnix, FormatHybridUnix),
      // It writes the year 0 as 1, the year before that as 2, and so on.
      {.name = "time in era", .evaluate = TimeInEra},
      {.name = "text in era", .evaluate = TextInEra},
      Simple("last_day in era", Takes({kDate}, kString), LastDayInEra),
  };
}

}  // namespace cleave
