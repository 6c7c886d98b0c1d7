#include <algorithm>
#include <cmath>

#include "grammar/error.h"
#include "rewriter/catalog/decimal.h"
#include "rewriter/catalog/value_text.h"
#include "rewriter/functions/builtins.h"
#include "rewriter/functions/cast.h"

namespace cleave {
namespace {

enum class Rounding : uint8_t { kHalfUp, kHalfEven, kFloor, kCeiling };

// To `places` after the point, which may be negative.
std::optional<Decimal> Rounded(Decimal number, int places, Rounding mode) {
  const int dropped = number.scale - places;
  if (dropped <= 0) return number;
  if (dropped > Type::kMostDigits) return Decimal{0, 0};
  const Int128 unit = PowerOfTen(dropped);
  Int128 kept = number.unscaled / unit;
  const int sign = number.unscaled < 0 ? -1 : 1;
  const Int128 rest = number.unscaled % unit * sign;
  const bool tie_goes_out = mode == Rounding::kHalfUp || kept % 2 != 0;
  const bool outwards = mode <= Rounding::kHalfEven
                            ? rest > unit - rest || (rest == unit - rest && tie_goes_out)
                            : rest > 0 && (mode == Rounding::kFloor) == (sign < 0);
  if (outwards) kept += sign;
  if (places < 0 && __builtin_mul_overflow(kept, PowerOfTen(-places), &kept)) return std::nullopt;
  return Decimal{kept, std::max(places, 0)};
}

// The number of places decides a decimal's type, so there it must be a constant.
std::optional<Signature> ResolveRound(Arguments arguments) {
  auto signature = Takes({kDouble, kBigInt}, kDouble, 1)(arguments);
  if (!signature) return std::nullopt;
  const Type input = arguments[0].type;
  if (arguments.size() == 2) signature->parameters[1] = kInt;
  if (!input.is_text()) signature->result = signature->parameters[0] = input;
  if (!input.is_decimal()) return signature;
  const int64_t none = 0;
  const int64_t* given =
      arguments.size() == 2 ? std::get_if<int64_t>(arguments[1].constant) : &none;
  if (!given || std::abs(*given) > 20) return std::nullopt;
  const int places = static_cast<int>(*given);
  const int whole = input.precision - input.scale + (places < input.scale ? 1 : 0);
  const int scale = std::max(places, 0);
  signature->result = Type::Decimal(std::min(whole + scale, Type::kMostDigits), scale);
  return signature;
}

// Beyond what a decimal holds, only where every digit goes or every digit stays.
Value RoundFar(double number, int places) {
  if (!std::isfinite(number) || number == 0) return number;
  const int digits = static_cast<int>(std::floor(std::log10(std::abs(number)))) + places;
  if (digits < -1) return 0.0;
  if (digits >= 16) return number;
  throw Error("Cleave rounds such a number to at most 20 places, before or after the point.",
              "0A000");
}

// A double is rounded by the digits that it prints as.
Value Round(Rounding mode, const Signature& signature, Values v) {
  const Type input = signature.parameters[0];
  const int places =
      v.size() == 2 ? static_cast<int>(std::clamp<int64_t>(AsInt(v[1]), -1000, 1000)) : 0;
  if (input.is_floating() && std::abs(places) > 20) return RoundFar(AsReal(v[0]), places);
  const auto number = input.is_floating()
                          ? ParseDecimal(ToText(v[0], kDouble))
                          : Decimal{input.is_integer() ? AsInt(v[0]) : AsWide(v[0]), input.scale};
  if (!number) return v[0];
  const auto rounded = Rounded(*number, places, mode);
  if (!rounded) return {};
  if (input.is_integer()) return Wrap(rounded->unscaled, input);
  if (input.is_decimal()) return Rescale(*rounded, signature.result);
  return FromText(DecimalText(*rounded), input).value_or(Value());
}

Function ToPlaces(const char* name, Rounding mode) {
  return {.name = name, .resolve = ResolveRound, .evaluate = std::bind_front(Round, mode)};
}

std::optional<Signature> ResolveWhole(Arguments arguments) {
  if (arguments.size() != 1 || !arguments[0].type.is_decimal())
    return Takes({kDouble}, kBigInt)(arguments);
  const Type input = arguments[0].type;
  return Signature{
      {input}, Type::Decimal(std::min(input.precision - input.scale + 1, Type::kMostDigits), 0)};
}

Function ToWhole(const char* name, Rounding mode) {
  return {.name = name, .resolve = ResolveWhole, .evaluate = [mode](const Signature& s, Values v) {
            if (s.result.is_decimal()) return Round(mode, s, v);
            return CastValue(
                mode == Rounding::kFloor ? std::floor(AsReal(v[0])) : std::ceil(AsReal(v[0])),
                kDouble, kBigInt);
          }};
}

}  // namespace

std::vector<Function> RoundingFunctions() {
  return {
      Portable(ToPlaces("round", Rounding::kHalfUp)),
      ToPlaces("bround", Rounding::kHalfEven),
      ToWhole("floor", Rounding::kFloor),
      ToWhole("ceil", Rounding::kCeiling),
  };
}

}  // namespace cleave
