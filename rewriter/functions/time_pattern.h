#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "rewriter/catalog/value.h"

namespace cleave {

// The patterns of Java's DateTimeFormatter, such as yyyy-MM-dd, in English.
// Formatting and parsing throw Error for one that is not known here.

bool CanFormatTime(const std::string& pattern);
std::string FormatTime(Int128 timestamp, const std::string& pattern);

bool CanParseTime(const std::string& pattern);
std::optional<Int128> ParseTime(std::string_view text, const std::string& pattern);

std::string_view WeekdayName(int64_t days);

}  // namespace cleave
