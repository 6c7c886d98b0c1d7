#include "rewriter/binder/comparisons.h"

#include <fmt/core.h>

#include <algorithm>

#include "grammar/error.h"
#include "rewriter/binder/calls.h"
#include "rewriter/catalog/value_text.h"
#include "rewriter/functions/cast.h"
#include "rewriter/functions/coercion.h"

namespace cleave {
namespace {

bool IsUnsafe(Type exact, Type other) {
  return (exact == kBigInt && other == kDouble) ||
         ((exact == kBigInt || exact.is_decimal()) && other.is_text());
}

// Hive reads a constant that is compared with a plain column as a value of that column's type.
ExprPtr ReadAsColumnType(const Expr& column, const ExprPtr& constant) {
  if (!column.is_column() || !constant->is_literal() || IsNull(constant->value)) return constant;
  const Type from = constant->type;
  const Type to = column.type;
  if (to.kind == TypeKind::kChar && from == kString) {
    const auto fitted = FromText(AsBytes(constant->value), to);
    return fitted ? Literal(*fitted, to) : constant;
  }
  if (to == kFloat && (from.is_numeric() || from == kString))
    return CastTo(CastTo(constant, kString), to);
  if (to.is_integer() && from == kString) {
    const auto exact = FromText(AsBytes(constant->value), Type::Decimal(19, 0));
    if (exact && Wrap(AsWide(*exact), to) == AsWide(*exact))
      return Literal(Wrap(AsWide(*exact), to), to);
  }
  return constant;
}

// `CAST(x AS wide) < c` means `x < c` if the cast loses nothing and c is a value of x's type.
// Sites and indexes can do more with the second form. Null if c is no such value.
ExprPtr Narrowed(const Expr& constant, Type narrow) {
  if (!constant.is_literal()) return nullptr;
  Value value = CastValue(constant.value, constant.type, narrow);
  const Value back = CastValue(value, narrow, constant.type);
  const bool same =
      back.index() == constant.value.index() && std::is_eq(Compare(back, constant.value));
  return same ? Literal(std::move(value), narrow) : nullptr;
}

ExprPtr CompareAs(std::string_view symbol, Type type, const ExprPtr& left, const ExprPtr& right) {
  Exprs operands{CastTo(left, type), CastTo(right, type)};
  for (const size_t i : {0, 1}) {
    const ExprPtr bare = WithoutLosslessCasts(operands[i]);
    if (ExprPtr constant = Narrowed(*operands[1 - i], bare->type)) {
      operands[i] = bare;
      operands[1 - i] = std::move(constant);
      break;
    }
  }
  return Predicate(symbol, std::move(operands));
}

// Member by member, so that NULLs count as in SQL and each column's index can serve.
ExprPtr BindTupleIn(const Exprs& operands, ast::Position position) {
  const Exprs& members = operands[0]->args;
  Exprs choices;
  for (const ExprPtr& tuple : std::span(operands).subspan(1)) {
    if (tuple->type.kind != TypeKind::kStruct || tuple->type.members->size() != members.size())
      RefuseArguments("in", {operands[0], tuple}, position);
    Exprs equalities;
    for (const ExprPtr& member : members)
      equalities.push_back(
          BindComparison("=", member, MemberAt(tuple, equalities.size()), false, position));
    choices.push_back(And(equalities));
  }
  return Or(choices);
}

}  // namespace

Type RequireComparable(Type left, Type right, ast::Position position) {
  if (const auto type = ComparisonType(left, right)) return *type;
  throw Unsupported(position, fmt::format("comparing {} with {} without a CAST", left.ToString(),
                                          right.ToString()));
}

bool IsComparison(std::string_view name) {
  return name == "=" || name == "<>" || name == "<" || name == "<=" || name == ">" ||
         name == ">=" || name == "<=>";
}

ExprPtr BindComparison(std::string_view symbol, ExprPtr left, ExprPtr right, bool strict_types,
                       ast::Position position) {
  if (strict_types && (IsUnsafe(left->type, right->type) || IsUnsafe(right->type, left->type))) {
    throw SemanticError(
        HiveCode::kWrongArguments, position,
        fmt::format("Wrong arguments: Unsafe compares between different types are disabled for "
                    "safety reasons ({} with {}). Add a CAST, or set "
                    "hive.strict.checks.type.safety to false.",
                    left->type.ToString(), right->type.ToString()));
  }
  if (left->type.is_complex() && symbol != "=" && symbol != "<>" && symbol != "<=>")
    throw Unsupported(position, "ordering complex values in a comparison");
  right = ReadAsColumnType(*left, right);
  left = ReadAsColumnType(*right, left);
  return CompareAs(symbol, RequireComparable(left->type, right->type, position), left, right);
}

ExprPtr BindBetween(const Exprs& operands, ast::Position position) {
  Type type = kVoid;
  for (const ExprPtr& operand : operands) type = RequireComparable(type, operand->type, position);
  return And({CompareAs(">=", type, operands[0], operands[1]),
              CompareAs("<=", type, operands[0], operands[2])});
}

ExprPtr BindIn(const Exprs& operands, ast::Position position) {
  if (operands[0]->Calls("struct")) return BindTupleIn(operands, position);
  // One list for each type in which the subject is compared with constants.
  std::vector<Exprs> lists;
  Exprs choices;
  for (size_t i = 1; i < operands.size(); ++i) {
    const ExprPtr equal = BindComparison("=", operands[0], operands[i], false, position);
    if (!equal->Calls("=") || !equal->args[1]->is_literal()) {
      choices.push_back(equal);
      continue;
    }
    const auto list = std::find_if(lists.begin(), lists.end(), [&](const Exprs& known) {
      return Equal(*known[0], *equal->args[0]);
    });
    if (list == lists.end()) {
      lists.push_back(equal->args);
    } else {
      list->push_back(equal->args[1]);
    }
  }
  for (Exprs& list : lists) choices.push_back(Predicate("in", std::move(list)));
  return Or(choices);
}

}  // namespace cleave
