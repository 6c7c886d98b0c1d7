// Functions that involve a time zone or a pattern.

#include "grammar/text.h"
#include "rewriter/catalog/calendar.h"
#include "rewriter/catalog/value_text.h"
#include "rewriter/functions/builtins.h"
#include "rewriter/functions/time_pattern.h"
#include "rewriter/functions/time_zone.h"

namespace cleave {
namespace {

Function InSessionZone(Function function) {
  function.takes_zone = true;
  return function;
}

// The pattern may stand between the first argument and the zone.
std::string PatternOf(Values v) { return v.size() == 3 ? AsBytes(v[1]) : "yyyy-MM-dd HH:mm:ss"; }

Value UnixSeconds(Int128 timestamp, Values v) {
  return SecondsOf(ZoneToUtc(timestamp, AsBytes(v.back())));
}

Value ParseToUnix(Values v) {
  const std::string& text = AsBytes(v[0]);
  if (v.size() == 2) {
    const auto usual =
        text.find(':') == std::string::npos ? std::nullopt : FromText(Trim(text), kTimestamp);
    return usual ? UnixSeconds(AsWide(*usual), v) : Value();
  }
  const auto timestamp = ParseTime(text, PatternOf(v));
  return timestamp ? UnixSeconds(*timestamp, v) : Value();
}

Value FormatUtc(Int128 timestamp, Values v) {
  return FormatTime(UtcToZone(timestamp, AsBytes(v.back())), PatternOf(v));
}

Resolver TakesText(bool text, Resolver resolve) {
  return [text, resolve = std::move(resolve)](Arguments arguments) {
    return !arguments.empty() && arguments[0].type.is_text() == text ? resolve(arguments)
                                                                     : std::nullopt;
  };
}

}  // namespace

std::vector<Function> ClockFunctions() {
  return {
      WithPattern(1, CanParseTime,
                  InSessionZone(Simple("unix_timestamp",
                                       TakesText(true, Takes({kString, kString}, kBigInt, 1)),
                                       ParseToUnix))),
      Overloading("unix_timestamp",
                  InSessionZone(Simple("unix_timestamp of a time",
                                       TakesText(false, Takes({kTimestamp, kString}, kBigInt, 1)),
                                       [](Values v) { return UnixSeconds(AsWide(v[0]), v); }))),
      WithPattern(1, CanFormatTime,
                  InSessionZone(Simple("from_unixtime", Takes({kBigInt, kString}, kString, 1),
                                       [](Values v) {
                                         return FormatUtc(Int128{AsInt(v[0])} * kNanosPerSecond, v);
                                       }))),
      WithPattern(1, CanFormatTime,
                  InSessionZone(Simple("date_format", Takes({kTimestamp, kString}, kString),
                                       [](Values v) {
                                         return FormatUtc(ZoneToUtc(AsWide(v[0]), AsBytes(v[2])),
                                                          v);
                                       }))),
      WithPattern(1, IsKnownZone,
                  Simple("from_utc_timestamp", Takes({kTimestamp, kString}, kTimestamp),
                         [](Values v) -> Value { return UtcToZone(AsWide(v[0]), AsBytes(v[1])); })),
      WithPattern(1, IsKnownZone,
                  Simple("to_utc_timestamp", Takes({kTimestamp, kString}, kTimestamp),
                         [](Values v) -> Value { return ZoneToUtc(AsWide(v[0]), AsBytes(v[1])); })),
  };
}

}  // namespace cleave
