#pragma once

#include <optional>
#include <string>
#include <string_view>

// Numbers and dates as people write them, turned to the forms that Hive has.
namespace cleave {

// Without separators of thousands, and with a point. Nothing unless it is a number with that mark.
std::optional<std::string> PlainNumber(std::string_view text, char decimal_mark);

// A sum of money without its currency sign, and with any minus in front: ($3.25) gives -3.25.
struct Amount {
  std::string number;
  std::string currency;  // May be empty.
};
// Nothing unless it has a currency sign, brackets or a minus at its end.
std::optional<Amount> AccountantsAmount(std::string_view text);

// NaN, Infinity or -Infinity, for the words that other programs have for them.
std::optional<std::string> NonFiniteNumber(std::string_view text);
// For t, yes, 1 and their kin.
std::optional<bool> TruthOf(std::string_view text);
// A plain number with `scale` decimals, if what it has beyond them is only a double's noise.
std::optional<std::string> WithoutNoise(std::string_view plain, int scale);
// Such as 1.23457E+11: a spreadsheet saves a long number as it shows it, without its last digits.
bool MayHaveLostDigits(std::string_view plain);
// Of a number's mantissa, from its first digit other than 0 to its last.
std::string_view SignificantDigits(std::string_view number);

struct DateSpelling {
  enum class Order : uint8_t { kDayFirst, kMonthFirst, kYearFirst };

  Order order = Order::kDayFirst;
  // Only then are years of two digits taken, and may points mean that the month comes first.
  bool is_stated = false;
};

// YYYY-MM-DD, with the time if there is one. Nothing unless it is a date in that spelling.
std::optional<std::string> IsoDate(std::string_view text, DateSpelling spelling);
// The same, for 20240501 and 20240501T101112.
std::optional<std::string> CompactDate(std::string_view text);

// A time that ends in an offset or a zone's name, cut in two.
struct ZonedTime {
  std::string_view local;
  std::string_view zone;
};
std::optional<ZonedTime> SplitZone(std::string_view text);
// What the clocks of `target` show when those of the zone `from` show the time `iso`.
std::optional<std::string> InZone(const std::string& iso, std::string_view from,
                                  const std::string& target);

}  // namespace cleave
