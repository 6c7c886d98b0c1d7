#include "rewriter/functions/cast.h"

#include <fmt/core.h>

#include <algorithm>
#include <chrono>
#include <cmath>

#include "grammar/text.h"
#include "rewriter/catalog/calendar.h"
#include "rewriter/catalog/decimal.h"
#include "rewriter/catalog/nested.h"
#include "rewriter/catalog/value_text.h"
#include "rewriter/functions/builtins.h"
#include "rewriter/functions/coercion.h"
#include "rewriter/functions/duckdb_sql.h"
#include "rewriter/functions/java_text.h"

namespace cleave {
namespace {

constexpr std::string_view kDigits = "0123456789";

Value Parsed(std::string_view text, Type type) { return FromText(text, type).value_or(Value()); }

Value TextToDecimal(std::string_view text, Type to) {
  const auto number = ParseDecimal(text);
  return number ? Rescale(*number, to) : Value();
}

// A fraction is allowed, and dropped.
Value TextToInteger(std::string_view text, Type to) {
  const size_t point = text.find('.');
  if (point == std::string_view::npos) return Parsed(text, to);
  if (text.find_first_not_of(kDigits, point + 1) != std::string_view::npos) return {};
  const std::string_view whole = text.substr(0, point);
  return whole.empty() || whole == "-" || whole == "+" ? Value(int64_t{0}) : Parsed(whole, to);
}

// Whatever follows the date is ignored, unless it is one more digit.
Value TextToDate(std::string_view text) {
  const bool before_year_zero = text.starts_with('-');
  if (before_year_zero) text.remove_prefix(1);
  const auto days = TakeDate(text);
  if (!days || text.find_first_of(kDigits) == 0) return {};
  return CheckedDays(before_year_zero ? INT32_MIN : *days);
}

// Hive takes a bare time of day for today's.
Value TimeToday(std::string_view text) {
  if ((text.size() != 5 && text.size() != 8) || text[2] != ':' ||
      (text.size() == 8 && text[5] != ':'))
    return {};
  const auto today = std::chrono::floor<std::chrono::days>(std::chrono::system_clock::now());
  return Parsed(fmt::format("{} {}{}", DateText(today.time_since_epoch().count()), text,
                            text.size() == 5 ? ":00" : ""),
                kTimestamp);
}

Value TextToTimestamp(std::string_view text) {
  if (const size_t point = text.find('.'); point != std::string_view::npos)
    text = text.substr(0, point + 10);
  if (auto exact = FromText(text, kTimestamp)) return *exact;
  if (text.size() == 16 && text[10] == 'T') {
    if (auto to_the_minute = FromText(std::string(text) + ":00", kTimestamp)) return *to_the_minute;
  }
  return CastValue(TextToDate(text), kDate, kTimestamp);
}

Value CastText(const std::string& untrimmed, Type to) {
  if (to == kBinary) return untrimmed;
  if (to == kBoolean) {
    const std::string word = LowerAscii(untrimmed);
    return Bool(!word.empty() && word != "0" && word != "no" && word != "off" && word != "false");
  }
  std::string_view text = Trim(untrimmed);
  if (to.is_integer()) return TextToInteger(text, to);
  if (to.is_decimal()) return TextToDecimal(text, to);
  if (const Value time = to.is_datetime() ? TimeToday(text) : Value(); !IsNull(time))
    return CastValue(time, kTimestamp, to);
  if (to == kDate) return TextToDate(text);
  if (to == kTimestamp) return TextToTimestamp(text);
  if (!text.empty() && std::string_view("dDfF").find(text.back()) != std::string_view::npos)
    text.remove_suffix(1);
  return Parsed(text, to);
}

Value CastInteger(int64_t number, Type to) {
  if (to == kBoolean) return Bool(number != 0);
  if (to.is_integer()) return Wrap(number, to);
  if (to.is_decimal()) return Rescale({number, 0}, to);
  return to == kFloat ? double{static_cast<float>(number)} : static_cast<double>(number);
}

Value CastReal(double number, Type from, Type to) {
  if (to == kBoolean) return Bool(number != 0);
  if (to.is_floating()) return to == kFloat ? double{static_cast<float>(number)} : number;
  if (to.is_decimal()) return TextToDecimal(ToText(number, from), to);
  // Java saturates at INT or BIGINT, and narrows from there.
  const Int128 limit = Int128{1} << (to == kBigInt ? 63 : 31);
  const auto whole = std::isnan(number) ? 0 : static_cast<Int128>(std::clamp(number, -1e19, 1e19));
  return Wrap(std::clamp(whole, -limit, limit - 1), to);
}

Value CastDecimal(Decimal number, Type to) {
  if (to.is_decimal()) return Rescale(number, to);
  // In row mode, Hive passes the number through a decimal(38,18) first.
  constexpr Type kPassage = Type::Decimal(Type::kMostDigits, 18);
  const Value passed = Rescale(number, kPassage);
  if (IsNull(passed)) return {};
  number = {AsWide(passed), kPassage.scale};
  if (to == kBoolean) return Bool(number.unscaled != 0);
  if (to.is_floating()) return Parsed(DecimalText(number), to);
  const Int128 whole = number.unscaled / PowerOfTen(number.scale);
  return Wrap(whole, to) == whole ? Value(Wrap(whole, to)) : Value();
}

Value CastParts(const Value& value, Type from, Type to) {
  std::vector<Value> parts = Unpack(value);
  for (size_t i = 0; i < parts.size(); ++i)
    parts[i] = CastValue(parts[i], PartType(from, i), PartType(to, i));
  return Pack(parts);
}

// As a number, a timestamp is seconds since 1970.
Value CastTimestamp(Int128 nanos, Type to) {
  if (to == kDate) return DaysOf(nanos);
  if (to == kBoolean) return Bool(nanos != 0);
  if (to.is_decimal()) return Rescale({nanos, 9}, to);
  const int64_t seconds = SecondsOf(nanos);
  return Wrap(seconds, to) == seconds ? Value(seconds) : Value();
}

// Hive takes an integer for milliseconds, and other numbers for seconds.
Value NumberToTimestamp(const Value& number, Type from) {
  const Value nanos = from.is_integer()
                          ? Int128{AsInt(number)} * 1'000'000
                          : CastValue(number, from, Type::Decimal(Type::kMostDigits, 9));
  if (!IsNull(nanos)) DaysOf(AsWide(nanos));  // Checks the range.
  return nanos;
}

std::string SpellForDuckDb(const Signature& signature, SqlArguments arguments) {
  const Type from = signature.parameters[0];
  const Type to = signature.result;
  if (from.is_text() && to == kString) return arguments[0];
  const bool same =
      from == kVoid || (from.is_integer() && to == kDouble) ||
      (from.is_numeric() && IsLossless(from, to) && !(from.is_decimal() && to.is_floating()));
  return same ? DuckDbCast(arguments[0], to) : "";
}

// A Hive's optimizer may drop a cast to CHAR or VARCHAR, or change the scale that a decimal prints
// at. And by default Hive bars casts between times and numbers.
bool DiffersAtSites(const Signature& signature) {
  const Type from = signature.parameters[0];
  const Type to = signature.result;
  return to.is_text() ? to != kString || from.is_decimal() || from == kBinary
                      : IsBetweenTimeAndNumber(from, to);
}

}  // namespace

int64_t Wrap(Int128 number, Type type) {
  const int spare = 64 - type.integer_bits();
  return (static_cast<int64_t>(number) << spare) >> spare;
}

bool IsBetweenTimeAndNumber(Type from, Type to) {
  return (from.is_datetime() && to.is_numeric()) || (from.is_numeric() && to.is_datetime());
}

bool CanCast(Type from, Type to) {
  const auto number = [](Type type) { return type.is_numeric() || type == kBoolean; };
  if (from == to || from == kVoid) return to.is_supported();
  if (from.is_text()) return to.is_text() || number(to) || to.is_datetime() || to == kBinary;
  if (to.is_text()) return from.is_supported() && !from.is_complex();
  if (from == kTimestamp && number(to)) return !to.is_floating();
  if (from.is_numeric() && to == kTimestamp) return true;
  return (number(from) && number(to)) || (from.is_datetime() && to.is_datetime());
}

Value CastValue(const Value& value, Type from, Type to) {
  if (IsNull(value) || from == to) return value;
  if (to.is_complex()) return CastParts(value, from, to);
  if (to.is_text()) {
    if (from == kBinary) return FitText(ValidUtf8(AsBytes(value)), to);
    if (from == kBoolean) return FitText(AsInt(value) ? "TRUE" : "FALSE", to);
    return FitText(from.is_text() ? AsBytes(value) : ToText(value, from), to);
  }
  if (from.is_text()) return CastText(AsBytes(value), to);
  if (from == kDate) return Int128{AsInt(value)} * kNanosPerDay;
  if (from == kTimestamp) return CastTimestamp(AsWide(value), to);
  if (to == kTimestamp) return NumberToTimestamp(value, from);
  if (from.is_decimal()) return CastDecimal({AsWide(value), from.scale}, to);
  return from.is_floating() ? CastReal(AsReal(value), from, to) : CastInteger(AsInt(value), to);
}

Function CastFunction() {
  return {.name = "cast",
          .evaluate = [](const Signature& s,
                         Values v) { return CastValue(v[0], s.parameters[0], s.result); },
          .hive =
              [](const Signature& s, SqlArguments sql) {
                return fmt::format("CAST({} AS {})", sql[0], UpperAscii(s.result.ToString()));
              },
          .duckdb = SpellForDuckDb,
          .stays_in_proxy = DiffersAtSites};
}

}  // namespace cleave
