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

// The names of a struct's members are the left one's.
std::optional<Type> CommonOfMembers(Type left, Type right) {
  if (left.kind != right.kind || left.kind == TypeKind::kUnion || !left.members || !right.members ||
      left.members->size() != right.members->size())
    return std::nullopt;
  std::vector<Field> members = *left.members;
  for (size_t i = 0; i < members.size(); ++i) {
    const auto common = CommonOfKindred(left.member(i), right.member(i));
    if (!common) return std::nullopt;
    members[i].type = *common;
  }
  if (left.kind == TypeKind::kStruct) return Type::Struct(std::move(members));
  return left.is_array() ? Type::Array(members[0].type)
                         : Type::Map(members[0].type, members[1].type);
}

std::optional<Type> CommonOfTwo(Type left, Type right) {
  if (const auto kindred = CommonOfKindred(left, right)) return kindred;
  const Type other = left.is_text() ? right : left;
  if ((left.is_text() || right.is_text()) && (other.is_numeric() || other.is_datetime()))
    return left.is_text() ? left : right;
  return std::nullopt;
}

}  // namespace

Type AsDecimal(Type type) {
  if (!type.is_integer()) return type;
  constexpr std::array kDigits = {3, 5, 10, 19};
  return Type::Decimal(
      kDigits.at(static_cast<size_t>(type.kind) - static_cast<size_t>(TypeKind::kTinyInt)), 0);
}

std::optional<Type> CommonOfKindred(Type left, Type right) {
  if (left == right || right == kVoid) return left;
  if (left == kVoid) return right;
  if (left.is_numeric() && right.is_numeric()) return CommonNumber(left, right);
  if (left.is_datetime() && right.is_datetime()) return kTimestamp;
  if (left.is_text() && right.is_text()) {
    return left.kind == right.kind ? Type{left.kind, std::max(left.precision, right.precision)}
                                   : kString;
  }
  return CommonOfMembers(left, right);
}

std::optional<Type> CommonType(Arguments arguments) {
  std::optional<Type> common = kVoid;
  for (const Argument& argument : arguments) {
    if (common) common = CommonOfTwo(*common, argument.type);
  }
  return common;
}

std::optional<Type> ComparisonType(Type left, Type right) {
  if (left.Holds(TypeKind::kMap) || right.Holds(TypeKind::kMap)) return std::nullopt;
  if (const auto kindred = CommonOfKindred(left, right)) return kindred;
  if (const Type other = left == kBoolean ? right : left; left == kBoolean || right == kBoolean)
    return other.is_numeric() || other.is_text() ? std::optional(kDouble) : std::nullopt;
  if (const Type time = left.is_datetime() ? left : right;
      time.is_datetime() && (left.is_numeric() || right.is_numeric()))
    return time == kDate ? kString : kDouble;
  if (!left.is_text() && !right.is_text()) return std::nullopt;
  const Type other = left.is_text() ? right : left;
  if (other.is_datetime()) return other;
  return other.is_numeric() ? std::optional(kDouble) : std::nullopt;
}

Type MeanType(Type decimal) {
  const int scale = std::min(decimal.scale + 4, Type::kMostDigits - WholeDigits(decimal));
  return Type::Decimal(WholeDigits(decimal) + scale, scale);
}

bool IsLossless(Type from, Type to) {
  if (from == to) return true;
  if (from.is_text())
    return to == kString || (to.kind == from.kind && to.precision > from.precision);
  if (from == kDate) return to == kTimestamp;
  if (from == kFloat) return to == kDouble;
  if (!from.is_integer() && !from.is_decimal()) return false;
  if (to.is_integer()) return from.is_integer() && from.kind < to.kind;
  const Type exact = AsDecimal(from);
  if (to.is_floating()) return exact.precision <= (to == kFloat ? 6 : 15);
  return to.is_decimal() && exact.scale <= to.scale && WholeDigits(exact) <= WholeDigits(to);
}

}  // namespace cleave
