#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "rewriter/catalog/value.h"

// Hive's dates and timestamps: the proleptic Gregorian calendar, years 0 to 9999, no time zone.
namespace cleave {

constexpr int64_t kNanosPerSecond = 1'000'000'000;
constexpr int64_t kNanosPerDay = 86'400 * kNanosPerSecond;

struct CivilDate {
  int year;
  int month;
  int day;
};

// Throws Error outside Hive's years, where its own answers are erratic.
int64_t CheckedDays(Int128 days);
CivilDate ToCivil(int64_t days);
int64_t DaysOf(Int128 timestamp);
// The day of the month is kept, or moved back to the last one that there is.
int64_t AddMonths(int64_t days, int64_t months);

std::string DateText(int64_t days);
std::string TimestampText(Int128 timestamp);

// Each reads a prefix of `text` and drops it.
std::optional<int64_t> TakeDate(std::string_view& text);       // y-m-d
std::optional<int64_t> TakeTimeOfDay(std::string_view& text);  // h:m:s[.fraction], as nanoseconds

}  // namespace cleave
