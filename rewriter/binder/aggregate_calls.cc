#include "rewriter/binder/aggregate_calls.h"

#include <algorithm>
#include <array>

#include "grammar/error.h"
#include "rewriter/binder/calls.h"
#include "rewriter/binder/constant_types.h"
#include "rewriter/binder/older_hives.h"
#include "rewriter/functions/coercion.h"

namespace cleave {
namespace {

// Whether the aggregate computes with doubles, whatever its arguments' types.
bool IsStatistic(std::string_view name) {
  constexpr std::array kStarts = {"corr", "covar_", "percentile_", "regr_", "std", "var"};
  return std::any_of(kStarts.begin(), kStarts.end(),
                     [&](auto start) { return name.starts_with(start); });
}

// Converts two kinds of argument that aggregates take as numbers, though CAST does not: timestamps,
// and decimals of any size.
Exprs AsReals(Exprs args) {
  for (ExprPtr& arg : args) {
    const bool is_huge = arg->type.is_decimal() && arg->type.precision - arg->type.scale > 20;
    if (is_huge || arg->type == kTimestamp)
      arg = CastTo(is_huge ? CastTo(arg, kString) : arg, kDouble);
  }
  return args;
}

bool MayOverflow(Type summed) {
  return summed.is_decimal() && summed.precision > kMostDigitsOfSafeSum;
}

struct Builder {
  ExprPtr Add(std::string_view name, Exprs args) const {
    const AggregateFunction* function = FindAggregate(name);
    if (!function) throw UnknownFunction(call.position, call.text);
    if (function->use == AggregateFunction::Use::kWindowOnly && !call.over)
      throw Unsupported(call.position, "`" + call.text + "` without OVER");
    const auto declared = DeclaredResult(function->resolve, args);
    const auto signature = Convert(function->resolve, args);
    if (!signature) RefuseArguments(call.text, args, call.position);
    Column output = here.NewColumn(function->name, signature->result);
    output.declared = declared;
    return take({std::move(output), function, std::move(args), call.distinct});
  }

  ExprPtr Scalar(std::string_view name, Exprs args) const {
    return ResolveCall(name, std::move(args), {}, call.position, here.context);
  }

  // Text that is not a number counts as 0, so a sum of only such text is 0 rather than NULL.
  ExprPtr Sum(const Exprs& args) const {
    if (args.size() != 1) RefuseArguments(call.text, args, call.position);
    const Type input = args[0]->type;
    if (call.distinct && (MayOverflow(input) || input.is_text())) return Add("sum by a list", args);
    if (!input.is_text())
      return Add("sum", {input == kTimestamp ? CastTo(args[0], kDouble) : args[0]});
    const ExprPtr number =
        Call(GetFunction("coalesce"), kDouble, {CastTo(args[0], kDouble), Literal(0.0, kDouble)});
    return Add("sum", {Call(GetFunction("if"), kDouble,
                            {Predicate("isnull", args), Literal({}, kDouble), number})});
  }

  // Under OVER, Hive's own function does the work, and adds integers as doubles.
  ExprPtr Average(Exprs args) const {
    if (call.over && args.size() == 1) {
      if (MayOverflow(args[0]->type) && !call.distinct) return Add("mean of wide decimals", args);
      if (args[0]->type == kBigInt && !call.distinct) args[0] = CastTo(args[0], kDouble);
    }
    const ExprPtr sum = Sum(args);
    const Type input = args[0]->type;
    const bool only_divides = here.context.release->averages_by_division && !call.over;
    const ExprPtr count =
        Add("count", {input.is_text() && !only_divides ? CastTo(args[0], kDouble) : args[0]});
    if (input.is_decimal() && only_divides) here.totals.averaged.push_back(args[0]);
    if (!input.is_decimal() || only_divides) return Scalar("/", {sum, count});

    // Unlike a division that a user writes, this one may keep fewer than six places.
    const Type divisor = AsDecimal(kBigInt);
    const int sum_whole = sum->type.precision - sum->type.scale;
    const int places = std::min(input.scale + divisor.precision + 1, Type::kMostDigits - sum_whole);
    const Type result = MeanType(input);
    const Type quotient = call.over ? result : Type::Decimal(sum_whole + places, places);
    return CastTo(Call(GetFunction("/"), quotient, {sum, CastTo(count, divisor)}), result);
  }

  // Variance and standard deviation by the formula of Hive's optimizer, which rounds differently
  // from the usual one. With DISTINCT, x and -x count as one square.
  ExprPtr Spread(Exprs args) const {
    if (!Convert(FindAggregate(call.text)->resolve, args))
      RefuseArguments(call.text, args, call.position);
    const ExprPtr squares = Add("sum", {Scalar("*", {args[0], args[0]})});
    const ExprPtr sum = Add("sum", args);
    const ExprPtr count = Add("count", args);
    const ExprPtr excess = Scalar("-", {squares, Scalar("/", {Scalar("*", {sum, sum}), count})});
    const ExprPtr variance = Scalar(
        "/", {excess, call.text.ends_with("samp") ? Scalar("-", {count, Literal(int64_t{1}, kInt)})
                                                  : count});
    return call.text.starts_with("std") ? Scalar("power", {variance, Literal(0.5, kDouble)})
                                        : variance;
  }

  const ast::Expr& call;
  const Environment& here;
  const CallTaker& take;
};

}  // namespace

ExprPtr BindAggregate(const ast::Expr& call, const Exprs& args, const Environment& here,
                      const CallTaker& take) {
  // SQL would give such an aggregate to the outer query.
  for (const ExprPtr& arg : args) {
    if (AnyPart(*arg, [](const Expr& part) { return part.kind == Expr::Kind::kOuter; }))
      throw Unsupported(call.position, "an aggregate of an outer query's column");
  }
  const bool is_count = call.text == "count";
  if (is_count && (call.args.empty() || (args.size() > 1 && !call.distinct)))
    RefuseArguments(call.text, args, call.position);
  RequireSameOnHive(call.text, args, call.position, here.context);
  if (call.text == "sum" && args.size() == 1 && args[0]->type.is_decimal())
    here.totals.summed.push_back(args[0]);
  const Builder builder{call, here, take};
  if (call.text == "sum") return builder.Sum(args);
  if (call.text == "avg" && call.distinct && !args.empty() && args[0]->type.is_text())
    RefuseArguments(call.text, args, call.position);
  if (call.text == "avg") return builder.Average(call.over ? args : InDeclaredTypes(args));
  // MIN and MAX both prefer any other part to a NULL inside a complex value.
  if (call.text == "max" && args.size() == 1 && args[0]->type.is_complex()) {
    const Type type = args[0]->type;
    return Call(GetFunction("nulls_greatest"), type,
                {builder.Add("max", {Call(GetFunction("nulls_least"), type, args)})});
  }
  const bool is_spread = (call.text.starts_with("std") || call.text.starts_with("var")) &&
                         !args.empty() && args[0]->type != kTimestamp;
  return is_spread && !call.over
             ? builder.Spread(args)
             : builder.Add(call.text, IsStatistic(call.text) ? AsReals(args) : args);
}

}  // namespace cleave
