// Functions that write values by a format.

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "rewriter/catalog/decimal.h"
#include "rewriter/functions/builtins.h"

namespace cleave {
namespace {

std::optional<Signature> ResolveFormatNumber(Arguments arguments) {
  const auto* places =
      arguments.size() == 2 ? std::get_if<int64_t>(arguments[1].constant) : nullptr;
  if (!places || arguments[1].type != kInt || *places < 0 || *places > 15) return std::nullopt;
  const Type type = arguments[0].type;
  if (!type.is_integer() && type != kDouble) return std::nullopt;
  return Signature{{type, kInt}, kString};
}

// Java rounds the exact value half to even, but pads past the digits that a double prints as.
Value FormatNumber(const Signature& signature, Values v) {
  const int64_t places = AsInt(v[1]);
  const bool real = signature.parameters[0] == kDouble;
  if (real && !std::isfinite(AsReal(v[0])))
    return std::isnan(AsReal(v[0])) ? "NaN" : AsReal(v[0]) < 0 ? "-∞" : "∞";
  std::string text = real ? fmt::format("{}", AsReal(v[0])) : std::to_string(AsInt(v[0]));
  const auto shortest = ParseDecimal(text);
  if (shortest && shortest->scale <= places && text != "-0") {
    text = DecimalText(*shortest) + (shortest->scale == 0 && places > 0 ? "." : "") +
           std::string(places - shortest->scale, '0');
  } else {
    text = fmt::format("{:.{}f}", AsReal(v[0]), places);
  }
  for (size_t at = std::min(text.find('.'), text.size()); at > (text[0] == '-' ? 4 : 3);)
    text.insert(at -= 3, ",");
  return text;
}

}  // namespace

std::vector<Function> FormatFunctions() {
  return {
      {.name = "format_number", .resolve = ResolveFormatNumber, .evaluate = FormatNumber},
  };
}

}  // namespace cleave
