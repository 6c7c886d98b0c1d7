#include "rewriter/types/value_text.h"

#include <fmt/format.h>

#include <charconv>
#include <cmath>

#include "grammar/text.h"
#include "rewriter/types/calendar.h"
#include "rewriter/types/decimal.h"
#include "rewriter/types/nested_text.h"
#include "rewriter/types/real_text.h"

namespace cleave {
namespace {

std::string DayTimeText(Int128 interval) {
  const Int128 nanos = interval < 0 ? -interval : interval;
  const auto seconds = static_cast<int64_t>(nanos / kNanosPerSecond);
  return fmt::format("{}{} {:02}:{:02}:{:02}.{:09}", interval < 0 ? "-" : "", seconds / 86400,
                     seconds / 3600 % 24, seconds / 60 % 60, seconds % 60,
                     static_cast<int64_t>(nanos % kNanosPerSecond));
}

std::optional<int64_t> ParseInteger(std::string_view text) {
  if (text.starts_with('+') && !text.starts_with("+-")) text.remove_prefix(1);
  int64_t number = 0;
  const auto [end, error] = std::from_chars(text.begin(), text.end(), number);
  return end == text.end() && error == std::errc() ? std::optional(number) : std::nullopt;
}

std::optional<Value> ParseReal(std::string_view text, Type type) {
  const std::string_view magnitude =
      text.substr(text.starts_with('-') || text.starts_with('+') ? 1 : 0);
  const bool named = magnitude == "NaN" || magnitude == "Infinity";
  if (text.empty() ||
      (!named && text.find_first_not_of("0123456789+-.eE") != std::string_view::npos)) {
    return std::nullopt;
  }
  const std::string copy(text);
  char* end = nullptr;
  const double number =
      type == kFloat ? std::strtof(copy.c_str(), &end) : std::strtod(copy.c_str(), &end);
  return *end == '\0' ? std::optional<Value>(number) : std::nullopt;
}

std::optional<Value> ParseTimestamp(std::string_view text) {
  const auto days = TakeDate(text);
  std::optional<int64_t> nanos = 0;
  if (text.starts_with(' ') || text.starts_with('T')) {
    text.remove_prefix(1);
    nanos = TakeTimeOfDay(text);
  }
  if (!days || !nanos || !text.empty()) return std::nullopt;
  return Int128{*days} * kNanosPerDay + *nanos;
}

std::optional<Value> ParseInterval(std::string_view text, Type type) {
  const int sign = text.starts_with('-') ? -1 : 1;
  if (sign < 0) text.remove_prefix(1);
  const size_t gap = text.find_first_of("- ");
  const auto whole = ParseInteger(text.substr(0, gap));
  if (!whole || gap == std::string_view::npos) return std::nullopt;
  text.remove_prefix(gap + 1);
  const auto rest = type == kIntervalYearMonth ? ParseInteger(text) : TakeTimeOfDay(text);
  if (!rest) return std::nullopt;
  if (type == kIntervalYearMonth) return sign * (*whole * 12 + *rest);
  return sign * (Int128{*whole} * kNanosPerDay + *rest);
}

}  // namespace

std::string ToText(const Value& value, Type type) {
  if (type.members) return NestedText(value, type, JsonStyle::kAsShown);
  switch (type.kind) {
    case TypeKind::kBoolean:
      return AsInt(value) ? "true" : "false";
    case TypeKind::kDecimal:
      return DecimalText({AsWide(value), type.scale});
    case TypeKind::kFloat:
      return RealText(static_cast<float>(AsReal(value)));
    case TypeKind::kDouble:
      return RealText(AsReal(value));
    case TypeKind::kChar:
      return AsBytes(value) + std::string(type.precision - CountCharacters(AsBytes(value)), ' ');
    case TypeKind::kDate:
      return DateText(AsInt(value));
    case TypeKind::kTimestamp:
      return TimestampText(AsWide(value));
    case TypeKind::kIntervalDayTime:
      return DayTimeText(AsWide(value));
    case TypeKind::kIntervalYearMonth: {
      const int64_t months = std::abs(AsInt(value));
      return fmt::format("{}{}-{}", AsInt(value) < 0 ? "-" : "", months / 12, months % 12);
    }
    default:
      return type.is_integer() ? std::to_string(AsInt(value)) : AsBytes(value);
  }
}

std::optional<std::string_view> AsBoundedText(std::string_view text, Type type) {
  if (type.kind == TypeKind::kChar) text = text.substr(0, text.find_last_not_of(' ') + 1);
  const auto most = static_cast<size_t>(type.precision);
  return text.size() <= most || CountCharacters(text) <= most ? std::optional(text) : std::nullopt;
}

std::optional<Value> FromText(std::string_view text, Type type) {
  if (type.members) return ParseNested(text, type);
  if (type.is_floating()) return ParseReal(text, type);
  if (type.is_integer()) {
    const auto number = ParseInteger(text);
    const int spare_bits = 64 - type.integer_bits();
    if (!number || (*number << spare_bits) >> spare_bits != *number) return std::nullopt;
    return *number;
  }
  switch (type.kind) {
    case TypeKind::kBoolean: {
      const std::string word = LowerAscii(text);
      return word == "true" || word == "false" ? std::optional(Bool(word == "true")) : std::nullopt;
    }
    case TypeKind::kDecimal: {
      const auto number = ParseDecimal(text);
      const Value value = number && number->scale <= type.scale ? Rescale(*number, type) : Value();
      return IsNull(value) ? std::nullopt : std::optional(value);
    }
    case TypeKind::kChar:
    case TypeKind::kVarchar: {
      const auto bounded = AsBoundedText(text, type);
      return bounded ? std::optional<Value>(std::string(*bounded)) : std::nullopt;
    }
    case TypeKind::kDate: {
      const auto days = TakeDate(text);
      return days && text.empty() ? std::optional<Value>(*days) : std::nullopt;
    }
    case TypeKind::kTimestamp:
      return ParseTimestamp(text);
    case TypeKind::kIntervalYearMonth:
    case TypeKind::kIntervalDayTime:
      return ParseInterval(text, type);
    default:
      return type.physical() == Physical::kBytes ? std::optional<Value>(std::string(text))
                                                 : std::nullopt;
  }
}

std::string FitText(std::string_view text, Type type) {
  if (type.precision > 0) text = FirstCharacters(text, type.precision);
  if (type.kind == TypeKind::kChar) text = text.substr(0, text.find_last_not_of(' ') + 1);
  return std::string(text);
}

}  // namespace cleave
