#include "rewriter/binder/grouping.h"

#include <algorithm>

#include "grammar/error.h"
#include "rewriter/functions/coercion.h"

namespace cleave {

void Grouping::AddKey(const ExprPtr& key) {
  if (!FindKey(*key))
    keys_.emplace_back(key->is_column() ? key->column : columns_.Make("key", key->type), key);
}

ExprPtr Grouping::FindKey(const Expr& expr) const {
  for (const auto& [column, key] : keys_) {
    if (Equal(*key, expr)) return Ref(column);
  }
  return nullptr;
}

ExprPtr Grouping::Match(const ast::Expr& expr) {
  if (IsAggregateCall(expr)) {
    Exprs args;
    const bool star = expr.text == "count" && expr.args.size() == 1 &&
                      expr.args[0].kind == ast::Expr::Kind::kStar;
    if (!star) {
      for (const ast::Expr& arg : expr.args) args.push_back(input_.Bind(arg));
      if (args.empty()) RefuseArguments(expr.text, args, expr.position);
    }
    return expr.text == "avg" ? AddAverage(args, expr) : AddCall(expr.text, args, expr);
  }
  if (keys_.empty() || ContainsAggregate(expr)) return nullptr;
  try {
    return FindKey(*input_.Bind(expr));
  } catch (const Error&) {
    return nullptr;  // It may name an alias. If it is at fault, the caller's binding says so.
  }
}

ExprPtr Grouping::AddCall(std::string_view name, Exprs args, const ast::Expr& call) {
  const AggregateFunction* function = FindAggregate(name);
  std::vector<Argument> arguments;
  for (const ExprPtr& arg : args) arguments.push_back({arg->type});
  const auto signature = function->resolve(arguments);
  if (!signature) RefuseArguments(call.text, args, call.position);
  for (size_t i = 0; i < args.size(); ++i) args[i] = CastTo(args[i], signature->parameters[i]);

  const auto same = [](const ExprPtr& a, const ExprPtr& b) { return Equal(*a, *b); };
  for (const AggregateCall& known : calls_) {
    if (known.function == function && known.distinct == call.distinct &&
        std::equal(args.begin(), args.end(), known.args.begin(), known.args.end(), same)) {
      return Ref(known.output);
    }
  }
  calls_.push_back(
      {columns_.Make(function->name, signature->result), function, std::move(args), call.distinct});
  return Ref(calls_.back().output);
}

ExprPtr Grouping::AddAverage(const Exprs& args, const ast::Expr& call) {
  const ExprPtr sum = AddCall("sum", args, call);
  const Type input = args[0]->type;
  const ExprPtr count =
      AddCall("count", {input.is_text() ? CastTo(args[0], kDouble) : args[0]}, call);
  if (!input.is_decimal()) return ResolveCall("/", {sum, count}, {}, call.position);
  // Unlike a division that a user writes, this one may keep fewer than six places.
  const Type divisor = AsDecimal(kBigInt);
  const int sum_whole = sum->type.precision - sum->type.scale;
  const int places = std::min(input.scale + divisor.precision + 1, Type::kMostDigits - sum_whole);
  const ExprPtr quotient = Call(GetFunction("/"), Type::Decimal(sum_whole + places, places),
                                {sum, CastTo(count, divisor)});
  const int whole = input.precision - input.scale;
  const int scale = std::min(input.scale + 4, Type::kMostDigits - whole);
  return CastTo(quotient, Type::Decimal(whole + scale, scale));
}

PlanPtr Grouping::Build(const PlanPtr& input) const {
  Aggregate aggregate{{}, calls_};
  Project computed = KeepColumns(input->outputs);
  for (const auto& key : keys_) {
    aggregate.keys.push_back(key.first);
    if (!key.second->is_column()) computed.items.push_back(key);
  }
  const bool computes = computed.items.size() > input->outputs.size();
  return MakePlan(std::move(aggregate),
                  {computes ? MakePlan(std::move(computed), {input}) : input});
}

}  // namespace cleave
