// Functions that write values by a format.

#include "grammar/error.h"
#include "rewriter/functions/builtins.h"
#include "rewriter/functions/decimal_format.h"
#include "rewriter/functions/pattern_cache.h"
#include "rewriter/functions/printf.h"

namespace cleave {
namespace {

// The second argument is a count of decimal places, or a constant pattern.
std::optional<Signature> ResolveFormatNumber(Arguments arguments) {
  if (arguments.size() != 2) return std::nullopt;
  const Type type = arguments[0].type == kVoid ? kDouble : arguments[0].type;
  const auto* pattern =
      arguments[1].type == kString ? std::get_if<std::string>(arguments[1].constant) : nullptr;
  if (!type.is_numeric() || (pattern && !DecimalFormat::IsKnown(*pattern))) return std::nullopt;
  return Takes({type, pattern ? kString : kInt}, kString)(arguments);
}

Value FormatNumber(const Signature& signature, Values v) {
  const Type type = signature.parameters[0];
  if (signature.parameters[1] == kString)
    return CachedPattern<DecimalFormat>(AsBytes(v[1]))->Format(v[0], type);
  if (AsInt(v[1]) < 0)
    throw Error(
        "format_number was given a negative count of places. Use round for tens and hundreds.",
        "22023");
  return DecimalFormat(AsInt(v[1])).Format(v[0], type);
}

// Hive hands Java a DECIMAL as a DOUBLE.
std::optional<Signature> ResolvePrintf(Arguments arguments) {
  if (arguments.empty() || !(arguments[0].type.is_text() || arguments[0].type == kVoid))
    return std::nullopt;
  Signature signature{{kString}, kString};
  for (const Argument& argument : arguments.subspan(1)) {
    const Type type = argument.type;
    if (type.is_complex() || type.is_interval() || type == kBinary) return std::nullopt;
    signature.parameters.push_back(type.is_decimal() ? kDouble : type == kVoid ? kString : type);
  }
  return signature;
}

Value PrintByFormat(const Signature& signature, Values v) {
  if (IsNull(v[0])) return {};
  return Printf(AsBytes(v[0]), v.subspan(1), std::span(signature.parameters).subspan(1));
}

}  // namespace

std::vector<Function> FormatFunctions() {
  return {
      {.name = "format_number", .resolve = ResolveFormatNumber, .evaluate = FormatNumber},
      WithPattern(0, IsKnownPrintf,
                  Converting({.name = "printf",
                              .resolve = ResolvePrintf,
                              .evaluate = PrintByFormat,
                              .takes_nulls = true})),
  };
}

}  // namespace cleave
