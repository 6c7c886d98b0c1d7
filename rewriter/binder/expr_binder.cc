#include "rewriter/binder/expr_binder.h"

#include <fmt/format.h>

#include <algorithm>

#include "grammar/error.h"
#include "rewriter/binder/comparisons.h"
#include "rewriter/binder/constant_types.h"
#include "rewriter/binder/literals.h"
#include "rewriter/functions/cast.h"

namespace cleave {
namespace {

using Kind = ast::Expr::Kind;

std::string_view CanonicalName(std::string_view name) {
  if (name == "||") return "concat";
  if (name == "nvl") return "coalesce";
  if (name == "substring") return "substr";
  if (name == "dayofmonth") return "day";
  return name;
}

}  // namespace

bool IsAggregateCall(const ast::Expr& expr) {
  return expr.kind == Kind::kCall && (expr.text == "avg" || FindAggregate(expr.text));
}

bool ContainsAggregate(const ast::Expr& expr) {
  return IsAggregateCall(expr) ||
         std::any_of(expr.args.begin(), expr.args.end(), ContainsAggregate);
}

void RefuseArguments(std::string_view name, const Exprs& args, ast::Position position) {
  std::vector<std::string> types;
  for (const ExprPtr& arg : args) types.push_back(arg->type.ToString());
  throw Unsupported(position,
                    fmt::format("`{}` with these arguments ({})", name, fmt::join(types, ", ")));
}

ExprPtr ResolveCall(std::string_view name, Exprs args, std::span<const ast::Expr> written,
                    ast::Position position) {
  const auto overloads = FindOverloads(CanonicalName(name));
  if (overloads.empty()) throw Unsupported(position, fmt::format("the function `{}`", name));
  NarrowConstants(name, args, written);
  std::vector<Argument> arguments;
  for (const ExprPtr& arg : args)
    arguments.push_back({arg->type, arg->is_literal() ? &arg->value : nullptr});
  for (const Function* function : overloads) {
    const auto signature = function->resolve(arguments);
    if (!signature) continue;
    for (size_t i = 0; i < args.size(); ++i) args[i] = CastTo(args[i], signature->parameters[i]);
    if (name == "and") return And(args);
    if (name == "or") return Or(args);
    return Call(*function, signature->result, std::move(args));
  }
  RefuseArguments(name, args, position);
}

ExprPtr ExprBinder::Bind(const ast::Expr& expr) const {
  if (ExprPtr literal = BindLiteral(expr)) return literal;
  if (ExprPtr overridden = override_ ? override_(expr) : nullptr) return overridden;
  if (Scope::IsReference(expr)) return Ref(scope_.Get(expr).column);
  if (IsAggregateCall(expr)) {
    throw SemanticError(HiveCode::kMisplacedAggregate, expr.position,
                        fmt::format("Not yet supported place for UDAF '{}'", expr.text));
  }
  if (expr.kind == Kind::kField) throw Unsupported(expr.position, "fields of a STRUCT");
  if (expr.kind == Kind::kStar || expr.distinct) {
    throw Unsupported(expr.position, "* or DISTINCT in the arguments of this function");
  }
  return expr.kind == Kind::kCast ? BindCast(expr) : BindCall(expr);
}

ExprPtr ExprBinder::BindCondition(const ast::Expr& expr) const {
  const ExprPtr condition = Bind(expr);
  if (condition->type != kBoolean && condition->type != kVoid) {
    throw Unsupported(expr.position, "a condition that is not BOOLEAN");
  }
  return CastTo(condition, kBoolean);
}

ExprPtr ExprBinder::BindCast(const ast::Expr& expr) const {
  const auto type = Type::Parse(expr.text);
  if (!type) throw SyntaxError(expr.position, fmt::format("`{}` is not a valid type", expr.text));
  const ExprPtr operand = Bind(expr.args[0]);
  if (!CanCast(operand->type, *type)) {
    throw Unsupported(expr.position, fmt::format("a CAST from {} to {}", operand->type.ToString(),
                                                 type->ToString()));
  }
  return CastTo(operand, *type);
}

ExprPtr ExprBinder::BindCall(const ast::Expr& expr) const {
  Exprs args;
  for (const ast::Expr& arg : expr.args) args.push_back(Bind(arg));
  const std::string& name = expr.text;
  const ast::Position at = expr.position;
  if (expr.kind == Kind::kOperator) {
    if (IsComparison(name))
      return BindComparison(name, args[0], args[1], context_.strict_types, at);
    if (name == "between") return BindBetween(args, at);
    if (name == "in") return BindIn(args, at);
    if (name == "positive" && args[0]->type.is_numeric()) return args[0];
    if (name == "case") {
      for (size_t i = 1; i + 1 < args.size(); i += 2)
        args[i] = BindComparison("=", args[0], args[i], false, at);
      args.erase(args.begin());
      return ResolveCall("when", std::move(args), std::span(expr.args).subspan(1), at);
    }
  }
  if (name == "nvl" && args.size() != 2) RefuseArguments(name, args, at);
  return ResolveCall(name, std::move(args), expr.args, at);
}

}  // namespace cleave
