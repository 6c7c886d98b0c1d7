#include "rewriter/binder/expr_binder.h"

#include <fmt/format.h>

#include <algorithm>
#include <utility>

#include "grammar/error.h"
#include "rewriter/binder/calls.h"
#include "rewriter/binder/comparisons.h"
#include "rewriter/binder/hive3_times.h"
#include "rewriter/binder/literals.h"
#include "rewriter/binder/older_hives.h"
#include "rewriter/binder/special_forms.h"
#include "rewriter/binder/subqueries.h"
#include "rewriter/functions/cast.h"

namespace cleave {

using Kind = ast::Expr::Kind;

namespace {

// With a sign or a CAST, a literal is still one to Hive.
bool IsWrittenAsLiteral(const ast::Expr& expr) {
  if (expr.kind == Kind::kCast || (expr.kind == Kind::kOperator && expr.args.size() == 1))
    return IsWrittenAsLiteral(expr.args[0]);
  return expr.kind == Kind::kNumber || expr.kind == Kind::kString || expr.kind == Kind::kTypedText;
}

}  // namespace

bool IsOffsetCall(const ast::Expr& expr) {
  return expr.kind == Kind::kCall && (expr.text == "lag" || expr.text == "lead");
}

bool IsAggregateCall(const ast::Expr& expr) {
  return expr.kind == Kind::kCall && !expr.over && !IsOffsetCall(expr) &&
         (expr.text == "avg" || FindAggregate(expr.text));
}

bool AnyPart(const ast::Expr& expr, const std::function<bool(const ast::Expr&)>& test) {
  const auto among = [&](const std::vector<ast::Expr>& parts) {
    return std::any_of(parts.begin(), parts.end(),
                       [&](const ast::Expr& part) { return AnyPart(part, test); });
  };
  if (test(expr) || among(expr.args)) return true;
  return expr.over &&
         (among(expr.over->partition) ||
          std::any_of(expr.over->order.begin(), expr.over->order.end(),
                      [&](const ast::SortKey& key) { return AnyPart(key.expr, test); }));
}

ExprPtr ExprBinder::Bind(const ast::Expr& expr) {
  here_.effort.CountExpression(expr.position);
  const bool only_adds = (expr.text == "sum" || expr.text == "avg") && !expr.distinct && !expr.over;
  const bool compares =
      !in_comparison_ && !expr.args.empty() && !only_adds &&
      (expr.kind == Kind::kSubquery ||
       ((expr.kind == Kind::kOperator || expr.kind == Kind::kCall) && !OnlyCombines(expr.text)));
  const size_t first = leaves_.size();
  in_comparison_ |= compares;
  Exprs& secrets = here_.query.secret_constants;
  const size_t known_secrets = secrets.size();
  ExprPtr bound = BindAny(expr);
  if (bound->is_literal() && (NamesTheUser(expr) || secrets.size() > known_secrets))
    secrets.push_back(bound);
  if (bound->args.empty()) leaves_.push_back(bound);
  if (compares) {
    in_comparison_ = false;
    Exprs parts(leaves_.begin() + static_cast<ptrdiff_t>(first), leaves_.end());
    parts.push_back(bound);
    here_.query.mentions.push_back({std::move(parts)});
  }
  return bound;
}

ExprPtr ExprBinder::BindAny(const ast::Expr& expr) {
  if (ExprPtr literal = BindLiteral(expr)) {
    // Older Hives give no type to a decimal that is too large.
    const bool is_untyped =
        IsNull(literal->value) && here_.context.release != &HiveRelease::Current();
    return is_untyped ? Literal({}, kVoid) : literal;
  }
  if (ExprPtr overridden = override_ ? override_(expr) : nullptr) return overridden;
  if (ExprPtr named = Scope::IsReference(expr) ? BindName(expr) : nullptr) return named;
  if (expr.over || IsAggregateCall(expr)) {
    throw SemanticError(HiveCode::kMisplacedAggregate, expr.position,
                        fmt::format("Not yet supported place for UDAF '{}'", expr.text));
  }
  if (IsOffsetCall(expr))
    throw SemanticError(HiveCode::kGeneric, expr.position,
                        "Missing over clause for function : " + expr.text);
  if (expr.distinct) throw Unsupported(expr.position, "DISTINCT in the arguments of this function");
  if (expr.kind == Kind::kField) return BindMember(Bind(expr.args[0]), expr.text, expr.position);
  if (expr.kind == Kind::kSubquery) {
    if (!subqueries_) throw Unsupported(expr.position, "a sub-query in this place");
    return subqueries_->Add(expr, *this);
  }
  return WithTextsInEra(expr.kind == Kind::kCast ? BindWrittenCast(expr) : BindCall(expr),
                        expr.position, here_.context);
}

ExprPtr ExprBinder::BindWrittenCast(const ast::Expr& expr) {
  const auto type = Type::Parse(expr.text);
  if (!type) throw SyntaxError(expr.position, fmt::format("`{}` is not a valid type", expr.text));
  const ExprPtr operand = CastOperandFor(*type, Bind(expr.args[0]), expr.position, here_.context);
  // Hive converts nothing to a complex type: a value of any other type becomes NULL.
  if (type->members) return operand->type == *type ? operand : Literal({}, *type);
  return BindCast(operand, *type, expr.position, here_.context);
}

// Null if the reference is to a member of a struct.
ExprPtr ExprBinder::BindName(const ast::Expr& reference) {
  if (const NamedColumn* found = scope_.Find(reference)) return Ref(found->column);
  const bool dotted = reference.kind == Kind::kField;
  if (dotted && scope_.Find(reference.args[0])) return nullptr;
  if (Correlation* correlation = here_.correlation) {
    if (correlation->around.scope_.Find(reference)) {
      const ExprPtr outer = correlation->around.Bind(reference);
      if (!outer->is_column())
        throw Unsupported(reference.position, "this reference to an outer query");
      correlation->used.push_back(outer);
      return OuterRef(outer->column);
    }
    if (dotted && correlation->around.scope_.Find(reference.args[0])) return nullptr;
  }
  const bool is_clock =
      !dotted && (reference.text == "current_date" || reference.text == "current_timestamp");
  return is_clock ? BindSpecialForm(reference, {}, here_.context)
                  : Ref(scope_.Get(reference).column);
}

ExprPtr ExprBinder::BindCondition(const ast::Expr& expr) {
  const ExprPtr condition = Bind(expr);
  if (!CanCast(condition->type, kBoolean))
    throw Unsupported(expr.position, "a condition that is not BOOLEAN");
  return AsFilter(CastTo(condition, kBoolean));
}

Exprs ExprBinder::BindArguments(const ast::Expr& call) {
  Exprs args;
  for (const ast::Expr& arg : call.args) {
    if (arg.kind != Kind::kStar) {
      args.push_back(Bind(arg));
    } else if (call.text != "count" || call.distinct || !arg.text.empty()) {
      for (const NamedColumn& named : scope_.Expand(arg))
        args.push_back(Bind(named.Reference(arg.position)));
    }
  }
  return args;
}

ExprPtr ExprBinder::BindCall(const ast::Expr& expr) {
  const bool negated = negated_ == &expr;
  if (expr.text == "not" && expr.args.size() == 1) negated_ = expr.args.data();
  Exprs args = BindArguments(expr);
  const std::string& name = expr.text;
  const ast::Position at = expr.position;
  const BindContext& context = here_.context;
  if (ExprPtr older = BindForOlderHive(expr, args, negated, context)) return older;
  if (expr.kind == Kind::kOperator) {
    if (IsComparison(name)) return BindComparison(name, args[0], args[1], context.strict_types, at);
    if (name == "between") return BindBetween(args, negated, at);
    if (name == "in") return BindIn(args, negated, at);
    if (name == "positive" && args[0]->type.is_numeric()) return args[0];
    if (name == "case") {
      for (size_t i = 1; i + 1 < args.size(); i += 2)
        args[i] = BindCaseTest(args[0], args[i], IsWrittenAsLiteral(expr.args[i]), at);
      args.erase(args.begin());
      return ResolveCall("when", std::move(args), std::span(expr.args).subspan(1), at, context);
    }
  }
  if (ExprPtr special = BindSpecialForm(expr, args, context)) return special;
  return ResolveCall(name, std::move(args), expr.args, at, context);
}

}  // namespace cleave
