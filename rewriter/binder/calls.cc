#include "rewriter/binder/calls.h"

#include <fmt/format.h>

#include <set>

#include "grammar/error.h"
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

// Each guard repeats those before it, so a long chain would double at every step.
constexpr size_t kLargestGuard = 2'000;

// Whether a row's values can make the function fail, here and in Hive.
bool MayFail(const Expr& part) {
  static const std::set<std::string_view> kNames = {
      "assert_true", "decode", "encode", "json_read", "trunc of a number", "width_bucket"};
  if (!part.function) return false;
  if (part.Calls("div")) return !IsTrue(*part.args[1]);  // A constant other than zero is safe.
  const bool has_varying_pattern = part.function->knows_pattern &&
                                   part.function->pattern_at < part.args.size() &&
                                   !part.args[part.function->pattern_at]->is_literal();
  return has_varying_pattern || kNames.contains(part.function->name) ||
         part.function->name.starts_with("xpath");
}

// Hive stops at the first operand of AND or OR that decides, so that one can guard the next. Here
// operands are moved and run in any order, so one that may fail carries its guard with it.
ExprPtr Connective(bool is_and, Exprs operands) {
  const auto connect = is_and ? And : Or;
  ExprPtr all = connect(operands);
  if (!all->Calls(is_and ? "and" : "or")) return all;
  operands = all->args;
  Exprs guarded = operands;
  for (size_t i = 1; i < operands.size(); ++i) {
    if (!AnyPart(*operands[i], MayFail)) continue;
    const ExprPtr before = connect({guarded.begin(), guarded.begin() + static_cast<ptrdiff_t>(i)});
    if (IsVolatile(*before) || before->size > kLargestGuard) continue;
    guarded[i] =
        Call(GetFunction("if"), kBoolean,
             {Predicate(is_and ? "isfalse" : "istrue", {before}), Truth(!is_and), operands[i]});
  }
  return connect(guarded);
}

bool IsArithmetic(const std::string& function) {
  return function.size() == 1 || function == "pmod";
}

// Hive casts the text beside an arithmetic operator, and a constant then loses the sign of its
// zero. Functions convert text themselves.
ExprPtr TextAsReal(const ExprPtr& text, bool is_operand) {
  if (!is_operand) return Call(GetFunction("convert"), kDouble, {text});
  const ExprPtr real = CastTo(text, kDouble);
  return real->value == Value(0.0) ? Literal(0.0, kDouble) : real;
}

Type StructOf(Type whole) { return whole.is_array() ? whole.member(0) : whole; }

}  // namespace

void RefuseArguments(std::string_view name, const Exprs& args, ast::Position position) {
  constexpr size_t kMostShown = 10;
  std::vector<std::string> types;
  for (const ExprPtr& arg : args) types.push_back(arg->type.ToString());
  types.resize(std::min(types.size(), kMostShown));
  throw Unsupported(position,
                    fmt::format("`{}` with these arguments ({})", name, fmt::join(types, ", ")));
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
  NarrowConstants(name, args, written);
  for (const Function* function : overloads) {
    const Exprs given = args;
    const auto signature = Convert(function->resolve, args);
    if (!signature) continue;
    if (name == "and" || name == "or") return Connective(name == "and", std::move(args));
    for (size_t i = 0; i < args.size(); ++i) {
      if (given[i]->type.is_text() && args[i]->type == kDouble)
        args[i] = TextAsReal(given[i], args.size() == 2 && IsArithmetic(function->name));
    }
    CheckPattern(*function, args, position, context);
    if (function->takes_zone) {
      if (!IsKnownZone(context.time_zone))
        throw Unsupported(position, "the time zone " + context.time_zone);
      args.push_back(Literal(context.time_zone, kString));
    }
    return Call(*function, signature->result, std::move(args));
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
  return CastTo(operand, type);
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
