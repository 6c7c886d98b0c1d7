#include "rewriter/functions/time_pattern.h"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <map>

#include "grammar/error.h"
#include "grammar/text.h"
#include "rewriter/catalog/calendar.h"

namespace cleave {
namespace {

constexpr std::array<std::string_view, 12> kMonths = {
    "January", "February", "March",     "April",   "May",      "June",
    "July",    "August",   "September", "October", "November", "December"};

// A run of one letter, or else literal text.
struct Element {
  char letter;
  size_t count;
  std::string text;
};
using Elements = std::vector<Element>;

bool IsLetter(char c) { return std::isalpha(static_cast<unsigned char>(c)) != 0; }

size_t LongestRun(char letter) {
  const auto among = [&](std::string_view letters) {
    return letters.find(letter) != std::string_view::npos;
  };
  return among("yuME")       ? 4
         : among("dHhkKmsQ") ? 2
         : letter == 'S'     ? 9
         : letter == 'D'     ? 3
                             : letter == 'a';
}

std::optional<Elements> Read(std::string_view rest) {
  Elements elements;
  while (!rest.empty()) {
    size_t size = 1;
    if (IsLetter(rest[0])) {
      size = std::min(rest.find_first_not_of(rest[0]), rest.size());
      if (size > LongestRun(rest[0])) return std::nullopt;
      elements.push_back({rest[0] == 'u' ? 'y' : rest[0], size});
    } else if (rest[0] == '\'') {
      const size_t end = rest.find('\'', 1);
      if (end == std::string_view::npos || rest.substr(end + 1).starts_with('\''))
        return std::nullopt;
      elements.push_back({.text = end == 1 ? "'" : std::string(rest.substr(1, end - 1))});
      size = end + 1;
    } else if (std::string_view("[]{}#").find(rest[0]) == std::string_view::npos) {
      elements.push_back({.text = {rest[0]}});
    } else {
      return std::nullopt;
    }
    rest.remove_prefix(size);
  }
  return elements;
}

// Those that name a whole date, and a time from its hour down.
std::optional<Elements> ReadForParsing(std::string_view pattern) {
  auto elements = Read(pattern);
  if (!elements) return std::nullopt;
  std::string letters;
  bool after_loose = false;  // Java shares out the digits of neighbours in a way of its own.
  for (const Element& element : *elements) {
    if (element.letter && after_loose) return std::nullopt;
    after_loose = element.count == 1;
    if (element.letter) letters += element.letter;
  }
  constexpr std::array<std::string_view, 7> kWhole = {"yMd",     "yMdH",   "yMdHm",  "yMdHms",
                                                      "yMdHmsS", "yMdhma", "yMdhmsa"};
  const bool whole = std::any_of(kWhole.begin(), kWhole.end(), [&](std::string_view known) {
    return std::is_permutation(known.begin(), known.end(), letters.begin(), letters.end());
  });
  return whole ? elements : std::nullopt;
}

Elements Required(std::optional<Elements> elements) {
  if (!elements)
    throw Error("Cleave does not know a date pattern in the data. Write it as a constant.",
                "0A000");
  return std::move(*elements);
}

std::string Named(std::string_view name, size_t count) {
  return std::string(count < 4 ? name.substr(0, 3) : name);
}

std::string Format(const Element& element, int64_t days, int64_t nanos) {
  const CivilDate date = ToCivil(days);
  const int64_t seconds = nanos / kNanosPerSecond;
  const int64_t hour = seconds / 3600;
  const auto number = [&](int64_t value) { return fmt::format("{:0{}}", value, element.count); };
  switch (element.letter) {
    case 'y':
      return number(element.count == 2 ? date.year % 100 : date.year);
    case 'Q':
      return number((date.month + 2) / 3);
    case 'M':
      return element.count < 3 ? number(date.month)
                               : Named(kMonths.at(date.month - 1), element.count);
    case 'd':
      return number(date.day);
    case 'D':
      return number(days - FromCivil({date.year, 1, 1}) + 1);
    case 'E':
      return Named(WeekdayName(days), element.count);
    case 'a':
      return hour < 12 ? "AM" : "PM";
    case 'H':
      return number(hour);
    case 'k':
      return number((hour + 23) % 24 + 1);
    case 'K':
      return number(hour % 12);
    case 'h':
      return number((hour + 11) % 12 + 1);
    case 'm':
      return number(seconds / 60 % 60);
    case 's':
      return number(seconds % 60);
    case 'S':
      return fmt::format("{:09}", nanos % kNanosPerSecond).substr(0, element.count);
    default:
      return element.text;
  }
}

bool TakeText(std::string_view& rest, std::string_view text) {
  if (LowerAscii(rest.substr(0, text.size())) != LowerAscii(text)) return false;
  rest.remove_prefix(text.size());
  return true;
}

// Negative if it is not there.
int Take(std::string_view& rest, const Element& element) {
  if (!element.letter) return TakeText(rest, element.text) ? 0 : -1;
  if (element.letter == 'a') return TakeText(rest, "AM") ? 0 : TakeText(rest, "PM") ? 12 : -1;
  if (element.letter == 'M' && element.count >= 3) {
    const auto* month = std::find_if(kMonths.begin(), kMonths.end(), [&](std::string_view name) {
      return TakeText(rest, Named(name, element.count));
    });
    return month == kMonths.end() ? -1 : static_cast<int>(month - kMonths.begin()) + 1;
  }
  const size_t digits = std::min(rest.find_first_not_of("0123456789"), rest.size());
  const size_t size = element.count == 1 && element.letter != 'S' ? digits : element.count;
  if (size == 0 || size > digits || size > 9) return -1;
  const int number = std::stoi(std::string(rest.substr(0, size)));
  rest.remove_prefix(size);
  return element.letter == 'y' && element.count == 2 ? 2000 + number : number;
}

}  // namespace

std::string_view WeekdayName(int64_t days) {
  constexpr std::array kNames = {"Monday", "Tuesday",  "Wednesday", "Thursday",
                                 "Friday", "Saturday", "Sunday"};
  return kNames.at(Weekday(days));
}

bool CanFormatTime(const std::string& pattern) { return Read(pattern).has_value(); }
bool CanParseTime(const std::string& pattern) { return ReadForParsing(pattern).has_value(); }

std::string FormatTime(Int128 timestamp, const std::string& pattern) {
  std::string text;
  for (const Element& element : Required(Read(pattern)))
    text += Format(element, DaysOf(timestamp), NanosOfDay(timestamp));
  return text;
}

// As Java does, it moves a day back into its month, and takes 24:00 for the next midnight.
std::optional<Int128> ParseTime(std::string_view text, const std::string& pattern) {
  std::map<char, int> got;
  for (const Element& element : Required(ReadForParsing(pattern))) {
    got[element.letter] = Take(text, element);
    if (got[element.letter] < 0) return std::nullopt;
  }
  CivilDate date{got['y'], got['M'], got['d']};
  const int seconds = (std::min(got['H'], 25) + got['h'] % 12 + got['a']) * 3600 +
                      got['m'] % 60 * 60 + got['s'] % 60;
  const bool valid = date.year >= 1 && date.year <= 9999 && date.month >= 1 && date.month <= 12 &&
                     date.day >= 1 && date.day <= 31 && got['h'] <= 12 && got['m'] < 60 &&
                     got['s'] < 60 && seconds <= 86'400;
  if (!text.empty() || !valid) return std::nullopt;
  date.day = std::min(date.day, DaysInMonth(date));
  return (Int128{FromCivil(date)} * 86'400 + seconds) * kNanosPerSecond;
}

}  // namespace cleave
