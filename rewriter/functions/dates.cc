// Functions of the calendar.

#include <fmt/core.h>

#include <cmath>

#include "grammar/text.h"
#include "rewriter/functions/builtins.h"
#include "rewriter/functions/cast.h"
#include "rewriter/functions/text_casts.h"
#include "rewriter/functions/time_pattern.h"
#include "rewriter/types/calendar.h"

namespace cleave {
namespace {

Function DatePart(const std::string& name, int CivilDate::* part) {
  return Portable({.name = name,
                   .resolve = Takes({kDate}, kInt),
                   .evaluate = [part](const Signature&, Values v) -> Value {
                     return int64_t{ToCivil(AsInt(v[0])).*part};
                   },
                   .duckdb = Pattern("CAST(" + name + "({0}) AS INT)")});
}

// As Hive 3.1 has year, month and day.
Function HybridDatePart(const std::string& name, int CivilDate::* part) {
  return {.name = "hybrid " + name,
          .resolve = Takes({kDate}, kInt),
          .evaluate = [part](const Signature&, Values v) -> Value {
            return int64_t{YearOfEra(ToHybridCivil(AsInt(v[0])).*part)};
          }};
}

Function TimePart(const char* name, int64_t seconds, int64_t cycle) {
  return {.name = name,
          .resolve = Takes({kTimestamp}, kInt),
          .evaluate = [=](const Signature&, Values v) -> Value {
            return NanosOfDay(AsWide(v[0])) / kNanosPerSecond / seconds % cycle;
          }};
}

Function YearPart() {
  Function year = Portable(Simple("year", Takes({kDate}, kInt), [](Values v) -> Value {
    return int64_t{YearOfEra(ToCivil(AsInt(v[0])).year)};
  }));
  year.duckdb = Pattern("CAST((abs(2 * year({0}) - 1) + 1) // 2 AS INT)");
  return year;
}

// For those that, unlike CAST, read only the date at the start of a text.
Function OnLeadingDate(Function function) {
  function.resolve = [takes = function.resolve](Arguments arguments) {
    auto signature = takes(arguments);
    if (signature && arguments[0].type.is_text()) signature->parameters[0] = kString;
    return signature;
  };
  function.evaluate = [compute = function.evaluate](const Signature& s, Values v) {
    std::vector<Value> values(v.begin(), v.end());
    if (s.parameters[0] == kString) values[0] = LeadingDate(AsBytes(v[0]));
    return IsNull(values[0]) ? Value() : compute(s, values);
  };
  return function;
}

// An ISO week belongs to the year of its Thursday.
Value WeekOfYear(Values v) {
  const int64_t thursday = AsInt(v[0]) - Weekday(AsInt(v[0])) + 3;
  return (thursday - FromCivil({ToCivil(thursday).year, 1, 1})) / 7 + 1;
}

// Of the year, the quarter or the month.
int64_t StartOfPeriod(int64_t days, int months) {
  const CivilDate date = ToCivil(days);
  return FromCivil({date.year, (date.month - 1) / months * months + 1, 1});
}

int64_t LastDay(int64_t days) { return StartOfPeriod(days, 1) + DaysInMonth(ToCivil(days)) - 1; }

// Unlike an interval, it keeps to the end of the month.
Value PlusMonths(Values v) {
  const int64_t moved = AddMonths(AsInt(v[0]), AsInt(v[1]));
  const CivilDate date = ToCivil(AsInt(v[0]) == LastDay(AsInt(v[0])) ? LastDay(moved) : moved);
  return fmt::format("{:04}-{:02}-{:02}", YearOfEra(date.year), date.month, date.day);
}

// What is left over counts in months of 31 days, unless both dates end their months.
Value MonthsBetween(Values v) {
  const int64_t days = DaysOf(AsWide(v[0]));
  const int64_t other_days = DaysOf(AsWide(v[1]));
  const CivilDate a = ToCivil(days);
  const CivilDate b = ToCivil(other_days);
  const double months = (YearOfEra(a.year) - YearOfEra(b.year)) * 12.0 + a.month - b.month;
  if (a.day == b.day || (days == LastDay(days) && other_days == LastDay(other_days))) return months;
  const int64_t seconds = int64_t{a.day - b.day} * 86'400 +
                          NanosOfDay(AsWide(v[0])) / kNanosPerSecond -
                          NanosOfDay(AsWide(v[1])) / kNanosPerSecond;
  return std::round((months + static_cast<double>(seconds) / (31 * 86'400)) * 1e8) / 1e8;
}

Value NextDay(Values v) {
  const std::string wanted = UpperAscii(AsBytes(v[1]));
  for (int64_t days = AsInt(v[0]) + 1; days <= AsInt(v[0]) + 7; ++days) {
    const std::string name = UpperAscii(WeekdayName(days));
    if (wanted == name || wanted == name.substr(0, 2) || wanted == name.substr(0, 3))
      return DateText(days);
  }
  return {};
}

Value Truncate(Values v) {
  const std::string& unit = AsBytes(v[1]);
  if (unit == "YEAR" || unit == "YYYY" || unit == "YY")
    return DateText(StartOfPeriod(AsInt(v[0]), 12));
  if (unit == "QUARTER" || unit == "Q") return DateText(StartOfPeriod(AsInt(v[0]), 3));
  if (unit == "MONTH" || unit == "MON" || unit == "MM")
    return DateText(StartOfPeriod(AsInt(v[0]), 1));
  return {};
}

std::optional<Signature> ResolveFloor(Arguments arguments) {
  return arguments.size() == 1 && !arguments[0].type.is_text()
             ? Takes({kTimestamp}, kTimestamp)(arguments)
             : std::nullopt;
}

Function FloorToMonths(const char* name, int months) {
  return {
      .name = name, .resolve = ResolveFloor, .evaluate = [=](const Signature&, Values v) -> Value {
        return Int128{StartOfPeriod(DaysOf(AsWide(v[0])), months)} * kNanosPerDay;
      }};
}

// Counts from the start of a week.
Function FloorToSeconds(const char* name, int64_t seconds) {
  return {
      .name = name, .resolve = ResolveFloor, .evaluate = [=](const Signature&, Values v) -> Value {
        const Int128 nanos = AsWide(v[0]);
        return nanos - (Weekday(DaysOf(nanos)) * kNanosPerDay + NanosOfDay(nanos)) %
                           (seconds * kNanosPerSecond);
      }};
}

}  // namespace

std::vector<Function> DateFunctions() {
  return {
      YearPart(),
      DatePart("month", &CivilDate::month),
      DatePart("day", &CivilDate::day),
      HybridDatePart("year", &CivilDate::year),
      HybridDatePart("month", &CivilDate::month),
      HybridDatePart("day", &CivilDate::day),
      TimePart("hour", 3'600, 24),
      TimePart("minute", 60, 60),
      TimePart("second", 1, 60),
      Simple("quarter", Takes({kDate}, kInt),
             [](Values v) -> Value { return int64_t{(ToCivil(AsInt(v[0])).month + 2) / 3}; }),
      OnLeadingDate(
          Simple("dayofweek", Takes({kDate}, kInt),
                 [](Values v) -> Value { return int64_t{Weekday(AsInt(v[0]) + 1) + 1}; })),
      Simple("weekofyear", Takes({kDate}, kInt), WeekOfYear),
      Portable(Simple("to_date", Takes({kDate}, kDate), [](Values v) { return v[0]; })),
      OnLeadingDate(
          Simple("date_add", Takes({kDate, kInt}, kDate),
                 [](Values v) -> Value { return WrappedDays(AsInt(v[0]) + AsInt(v[1])); })),
      OnLeadingDate(
          Simple("date_sub", Takes({kDate, kInt}, kDate),
                 [](Values v) -> Value { return WrappedDays(AsInt(v[0]) - AsInt(v[1])); })),
      Portable(Simple("datediff", Takes({kDate, kDate}, kInt),
                      [](Values v) -> Value { return Wrap(AsInt(v[0]) - AsInt(v[1]), kInt); })),
      Simple("add_months", Takes({kDate, kInt}, kString), PlusMonths),
      Simple("months_between", Takes({kTimestamp, kTimestamp}, kDouble), MonthsBetween),
      Simple("last_day", Takes({kDate}, kString),
             [](Values v) -> Value { return DateText(LastDay(AsInt(v[0]))); }),
      Simple("next_day", Takes({kDate, kString}, kString), NextDay),
      OnLeadingDate(Simple("trunc", Takes({kDate, kString}, kString), Truncate)),
      FloorToMonths("floor_year", 12),
      FloorToMonths("floor_quarter", 3),
      FloorToMonths("floor_month", 1),
      FloorToSeconds("floor_week", 604'800),
      FloorToSeconds("floor_day", 86'400),
      FloorToSeconds("floor_hour", 3'600),
      FloorToSeconds("floor_minute", 60),
      FloorToSeconds("floor_second", 1),
  };
}

}  // namespace cleave
