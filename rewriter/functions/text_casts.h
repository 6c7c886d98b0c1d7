#pragma once

#include <optional>
#include <string_view>

#include "rewriter/types/type.h"
#include "rewriter/types/value.h"

// How Hive reads text as other types. Each gives NULL for text that it does not take.
namespace cleave {

// As CAST does. A fraction is dropped.
Value TextToInteger(std::string_view text, Type to);
Value TextToDecimal(std::string_view text, Type to);
Value TextToReal(std::string_view text, Type to);
Value TextToBoolean(std::string_view text);
Value TextToTimestamp(std::string_view text);
Value TextToDate(std::string_view text);

// As Java's parseDouble does, which Hive uses where it converts without a CAST.
Value ParseJavaReal(std::string_view text, Type to);
// As Java's parseInt does, which accepts the digits of any script.
Value ParseJavaInteger(std::string_view text, Type to);
// The date that the text starts with, whatever follows. Some functions read text this way.
Value LeadingDate(std::string_view text);
// "2024-06-05T01:02", or "2024-06-05 01:02:03+02:00" without its zone.
std::optional<Int128> IsoOrZonedTimestamp(std::string_view text);

}  // namespace cleave
