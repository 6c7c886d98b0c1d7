#include "rewriter/binder/calls.h"

#include <fmt/format.h>

#include "grammar/error.h"
#include "rewriter/algebra/guards.h"
#include "rewriter/binder/constant_types.h"
#include "rewriter/functions/cast.h"
#include "rewriter/functions/time_zone.h"

namespace cleave {
namespace {

void CheckPattern(const Function& function, const Exprs& args, ast::Position position,
                  const BindContext& context) {
  if (!function.knows_pattern || function.pattern_at >= args.size()) return;
  const Expr& pattern = *args[function.pattern_at];
  if (pattern.is_literal() ? IsNull(pattern.value) || function.knows_pattern(AsBytes(pattern.value))
                           : !context.can_finish_on_hive)
    return;
  throw Unsupported(position, fmt::format("the pattern given to `{}`", function.name));
}

bool IsArithmeticOperator(const Function& function, size_t arguments) {
  return arguments == 2 && (function.name.size() == 1 || function.name == "pmod");
}

// An argument as the function gets it, given what a CAST to its parameter's type makes of it. Hive
// casts the text beside an arithmetic operator, and a constant then loses the sign of its zero.
// Other functions convert text themselves.
ExprPtr AsArgument(const ExprPtr& given, const ExprPtr& cast, const Function& function,
                   size_t arguments) {
  const bool is_text_as_real = given->type.is_text() && cast->type == kDouble;
  if (is_text_as_real && IsArithmeticOperator(function, arguments))
    return cast->value == Value(0.0) ? Literal(0.0, kDouble) : cast;
  const bool is_read_as_number = function.converts_numbers && cast->type.is_numeric() &&
                                 cast->type != given->type &&
                                 (given->type.is_text() || given->type.is_decimal());
  return is_text_as_real || is_read_as_number ? Call(GetFunction("convert"), cast->type, {given})
                                              : cast;
}

Type StructOf(Type whole) { return whole.is_array() ? whole.member(0) : whole; }

}  // namespace

std::string ListOfTypes(const Exprs& args) {
  constexpr size_t kMostShown = 10;
  std::vector<std::string> types;
  for (const ExprPtr& arg : args) types.push_back(arg->type.ToString());
  types.resize(std::min(types.size(), kMostShown));
  return fmt::format("{}", fmt::join(types, ", "));
}

void RefuseArguments(std::string_view name, const Exprs& args, ast::Position position) {
  // Of "hybrid year" and its kin, the user wrote only the last word.
  throw Unsupported(position, fmt::format("`{}` with these arguments ({})",
                                          name.substr(name.rfind(' ') + 1), ListOfTypes(args)));
}

std::optional<Signature> Convert(const Resolver& resolve, Exprs& args) {
  std::vector<Argument> arguments;
  for (const ExprPtr& arg : args)
    arguments.push_back({arg->type, arg->is_literal() ? &arg->value : nullptr});
  auto signature = resolve(arguments);
  for (size_t i = 0; signature && i < args.size(); ++i)
    args[i] = CastTo(args[i], signature->parameters[i]);
  return signature;
}

ExprPtr ResolveCall(std::string_view name, Exprs args, std::span<const ast::Expr> written,
                    ast::Position position, const BindContext& context) {
  const auto overloads = FindOverloads(name);
  if (overloads.empty()) throw UnknownFunction(position, std::string(name));
  if (KeepsDeclaredTypes(name)) args = InDeclaredTypes(std::move(args));
  NarrowWrittenIntegers(name, args, written);
  const Exprs unfolded = args;
  NarrowFoldedConstants(name, args);
  for (const Function* function : overloads) {
    const Exprs given = args;
    const auto signature = Convert(function->resolve, args);
    if (!signature) continue;
    if (name == "and" || name == "or") return GuardedConnective(name == "and", args);
    for (size_t i = 0; i < args.size(); ++i)
      args[i] = AsArgument(given[i], args[i], *function, args.size());
    CheckPattern(*function, args, position, context);
    if (function->takes_zone) {
      if (!IsKnownZone(context.time_zone))
        throw Unsupported(position, "the time zone " + context.time_zone);
      args.push_back(Literal(context.time_zone, kString));
    }
    return Declaring(Call(*function, signature->result, std::move(args)),
                     DeclaredResult(function->resolve, unfolded));
  }
  RefuseArguments(name, args, position);
}

ExprPtr BindCast(const ExprPtr& operand, Type type, ast::Position position,
                 const BindContext& context) {
  if (context.strict_timestamps && !type.is_decimal() &&
      IsBetweenTimeAndNumber(operand->type, type)) {
    throw SemanticError(
        HiveCode::kGeneric, position,
        fmt::format("Wrong arguments: Casting {} is prohibited (hive.strict.timestamp.conversion)",
                    type.is_numeric() ? "DATE/TIMESTAMP types to NUMERIC"
                                      : "NUMERIC types to TIMESTAMP/DATE"));
  }
  if (!CanCast(operand->type, type))
    throw Unsupported(
        position, fmt::format("a CAST from {} to {}", operand->type.ToString(), type.ToString()));
  // Hive's optimizer drops a cast of a number to text, on the way to another number.
  const bool spells_number =
      operand->Calls("cast") && operand->type == kString && operand->args[0]->type.is_numeric();
  return Declaring(CastTo(spells_number && type.is_numeric() ? operand->args[0] : operand, type),
                   std::nullopt);
}

ExprPtr MemberAt(const ExprPtr& whole, size_t position) {
  if (whole->Calls("struct")) return whole->args.at(position);
  const Type member = StructOf(whole->type).member(position);
  return Call(GetFunction("member"), whole->type.is_array() ? Type::Array(member) : member,
              {whole, Literal(static_cast<int64_t>(position), kInt)});
}

ExprPtr BindMember(const ExprPtr& whole, const std::string& name, ast::Position position) {
  const Type type = StructOf(whole->type);
  if (type.kind != TypeKind::kStruct)
    throw SemanticError(
        HiveCode::kNotAStruct, position,
        fmt::format(". Operator is only supported on struct or list of struct types '{}'", name));
  for (size_t i = 0; i < type.members->size(); ++i) {
    if ((*type.members)[i].name == name) return MemberAt(whole, i);
  }
  throw SemanticError(HiveCode::kGeneric, position,
                      fmt::format("cannot find field {} in {}", name, type.ToString()));
}

}  // namespace cleave
