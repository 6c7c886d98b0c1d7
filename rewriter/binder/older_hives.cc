#include "rewriter/binder/older_hives.h"

#include <fmt/format.h>

#include <algorithm>

#include "grammar/error.h"
#include "rewriter/binder/calls.h"

namespace cleave {
namespace {

[[noreturn]] void Refuse(std::string_view what, ast::Position position,
                         const BindContext& context) {
  throw Unsupported(position, fmt::format("{}, where Hive {} may answer otherwise than Hive 4",
                                          what, context.release->name));
}

bool IsPresentConstant(const ExprPtr& arg) { return arg->is_literal() && !IsNull(arg->value); }

// Such a pattern becomes one of Java's regular expressions, whose dot matches no line break.
ExprPtr BindLike(const ast::Expr& call, const Exprs& args, const BindContext& context) {
  const auto is_simple = [](char c) { return c >= ' ' && c <= '~' && c != '\\'; };
  if (!IsPresentConstant(args[1]) || !std::ranges::all_of(AsBytes(args[1]->value), is_simple))
    Refuse("this pattern of LIKE", call.position, context);
  const ExprPtr line_break = Literal(std::string("[\n\r\u0085\u2028\u2029]"), kString);
  return And({ResolveCall("like", args, call.args, call.position, context),
              Not(ResolveCall("rlike", {args[0], line_break}, {}, call.position, context))});
}

}  // namespace

void RequireSameOnHive(std::string_view name, const Exprs& args, ast::Position position,
                       const BindContext& context) {
  if (context.release == &HiveRelease::Current()) return;
  // Their optimizers take a constant such as 2Y for an INT.
  const bool has_narrow_constant = std::ranges::any_of(args, [](const ExprPtr& arg) {
    return arg->is_literal() && (arg->type == kTinyInt || arg->type == kSmallInt);
  });
  if (!has_narrow_constant && context.release->Agrees(name, args)) return;
  std::vector<std::string> types;
  for (const ExprPtr& arg : args) types.push_back(arg->type.ToString());
  types.resize(std::min<size_t>(types.size(), 10));
  Refuse(fmt::format("`{}` of ({})", name.substr(0, name.find(':')), fmt::join(types, ", ")),
         position, context);
}

ExprPtr BindForOlderHive(const ast::Expr& call, const Exprs& args, bool negated,
                         const BindContext& context) {
  const HiveRelease& release = *context.release;
  if (&release == &HiveRelease::Current()) return nullptr;
  const std::string& name = call.text;
  RequireSameOnHive(name, args, call.position, context);
  if (name == "between" && negated && !(IsPresentConstant(args[1]) && IsPresentConstant(args[2])))
    Refuse("NOT BETWEEN with a bound that may be NULL", call.position, context);
  if (name == "like" && args.size() == 2 && !release.like_crosses_lines &&
      !IsPlainLikePattern(*args[1]))
    return BindLike(call, args, context);
  const std::string field = name == "dayofmonth" ? "day" : name;
  if (release.has_julian_fields && (field == "year" || field == "month" || field == "day"))
    return ResolveCall("hybrid " + field, args, {}, call.position, context);
  return nullptr;
}

void RequireKnownMeans(const Plan& plan, const Effort& effort, bool skips_optimizer) {
  if (effort.averaged.empty()) return;
  Walk(plan, [&](const Plan& node) { skips_optimizer |= node.As<Unnest>() != nullptr; });
  const auto is_summed = [&](const ExprPtr& value) { return Contains(effort.summed, *value); };
  if (skips_optimizer || std::ranges::any_of(effort.averaged, is_summed))
    throw Unsupported({}, "`avg` of a decimal, whose type in Hive 3.1 depends on the query's plan");
}

}  // namespace cleave
