#include "rewriter/catalog/type.h"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <charconv>

#include "grammar/text.h"

namespace cleave {
namespace {

// In the order of TypeKind.
constexpr std::array<std::string_view, 22> kNames = {"void",
                                                     "boolean",
                                                     "tinyint",
                                                     "smallint",
                                                     "int",
                                                     "bigint",
                                                     "decimal",
                                                     "float",
                                                     "double",
                                                     "string",
                                                     "varchar",
                                                     "char",
                                                     "binary",
                                                     "date",
                                                     "timestamp",
                                                     "timestamp with local time zone",
                                                     "interval_year_month",
                                                     "interval_day_time",
                                                     "array",
                                                     "map",
                                                     "struct",
                                                     "uniontype"};

std::optional<TypeKind> KindNamed(std::string_view name) {
  if (name == "integer") return TypeKind::kInt;
  if (name == "real") return TypeKind::kFloat;
  if (name == "double precision") return TypeKind::kDouble;
  if (name == "numeric" || name == "dec") return TypeKind::kDecimal;
  const auto* found = std::find(kNames.begin(), kNames.end(), name);
  if (found == kNames.end()) return std::nullopt;
  return static_cast<TypeKind>(found - kNames.begin());
}

// Reads "(precision)" or "(precision,scale)".
bool ParseParameters(const std::string& text, Type& type) {
  auto read = std::from_chars(text.data() + 1, text.data() + text.size(), type.precision);
  if (read.ec == std::errc() && *read.ptr == ',' && type.is_decimal()) {
    read = std::from_chars(read.ptr + 1, text.data() + text.size(), type.scale);
  }
  return read.ec == std::errc() && std::string_view(read.ptr) == ")";
}

}  // namespace

std::optional<Type> Type::Parse(std::string_view text) {
  const size_t bracket = std::min(text.find_first_of("(<"), text.size());
  const auto kind = KindNamed(LowerAscii(Trim(text.substr(0, bracket))));
  if (!kind) return std::nullopt;
  Type type{*kind};
  if (!type.is_supported()) return type;
  const int most = type.is_decimal()             ? kMostDigits
                   : *kind == TypeKind::kVarchar ? 65535
                   : *kind == TypeKind::kChar    ? 255
                                                 : 0;
  if (bracket == text.size()) {
    if (type.is_decimal()) return Decimal(10, 0);
    return most == 0 ? std::optional(type) : std::nullopt;
  }
  const bool valid = ParseParameters(ReplaceAll(text.substr(bracket), " ", ""), type) &&
                     type.precision >= 1 && type.precision <= most && type.scale >= 0 &&
                     type.scale <= type.precision;
  return valid ? std::optional(type) : std::nullopt;
}

std::string Type::ToString() const {
  const std::string_view name = kNames[static_cast<size_t>(kind)];
  if (is_decimal()) return fmt::format("{}({},{})", name, precision, scale);
  return precision > 0 ? fmt::format("{}({})", name, precision) : std::string(name);
}

Physical Type::physical() const {
  if (is_floating()) return Physical::kReal;
  if (is_text() || kind == TypeKind::kBinary || kind >= TypeKind::kArray) return Physical::kBytes;
  const bool wide = is_decimal() || kind == TypeKind::kTimestamp ||
                    kind == TypeKind::kTimestampLocalTz || kind == TypeKind::kIntervalDayTime;
  return wide ? Physical::kWide : Physical::kInt;
}

}  // namespace cleave
