#include "rewriter/functions/coercion.h"

#include <algorithm>
#include <array>

namespace cleave {
namespace {

int WholeDigits(Type decimal) { return decimal.precision - decimal.scale; }

Type CommonNumber(Type left, Type right) {
  const Type wider = left.kind > right.kind ? left : right;
  if (!wider.is_decimal()) return wider;
  left = AsDecimal(left);
  right = AsDecimal(right);
  const int whole = std::max(WholeDigits(left), WholeDigits(right));
  const int scale = std::min(std::max(left.scale, right.scale), Type::kMostDigits - whole);
  return Type::Decimal(whole + scale, scale);
}

// What choices and comparisons agree on.
std::optional<Type> CommonOfKindred(Type left, Type right) {
  if (left == right || right == kVoid) return left;
  if (left == kVoid) return right;
  if (left.is_numeric() && right.is_numeric()) return CommonNumber(left, right);
  if (left.is_datetime() && right.is_datetime()) return kTimestamp;
  if (left.is_text() && right.is_text()) return kString;
  return std::nullopt;
}

std::optional<Type> CommonOfTwo(Type left, Type right) {
  if (const auto kindred = CommonOfKindred(left, right)) return kindred;
  const Type other = left.is_text() ? right : left;
  if ((left.is_text() || right.is_text()) && (other.is_numeric() || other.is_datetime()))
    return kString;
  return std::nullopt;
}

}  // namespace

Type AsDecimal(Type type) {
  if (!type.is_integer()) return type;
  constexpr std::array kDigits = {3, 5, 10, 19};
  return Type::Decimal(
      kDigits.at(static_cast<size_t>(type.kind) - static_cast<size_t>(TypeKind::kTinyInt)), 0);
}

std::optional<Type> CommonType(Arguments arguments) {
  std::optional<Type> common = kVoid;
  for (const Argument& argument : arguments) {
    if (common) common = CommonOfTwo(*common, argument.type);
  }
  return common;
}

std::optional<Type> ComparisonType(Type left, Type right) {
  if (const auto kindred = CommonOfKindred(left, right)) return kindred;
  if (!left.is_text() && !right.is_text()) return std::nullopt;
  const Type other = left.is_text() ? right : left;
  if (other.is_datetime()) return other;
  return other.is_numeric() ? std::optional(kDouble) : std::nullopt;
}

bool IsLossless(Type from, Type to) {
  if (from == to) return true;
  if (from.is_text()) return to == kString;
  if (from == kDate) return to == kTimestamp;
  if (from == kFloat) return to == kDouble;
  if (!from.is_integer() && !from.is_decimal()) return false;
  if (to.is_integer()) return from.is_integer() && from.kind < to.kind;
  const Type exact = AsDecimal(from);
  if (to.is_floating()) return exact.precision <= (to == kFloat ? 6 : 15);
  return to.is_decimal() && exact.scale <= to.scale && WholeDigits(exact) <= WholeDigits(to);
}

}  // namespace cleave
