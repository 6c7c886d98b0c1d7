#include "rewriter/binder/older_hives.h"

#include <fmt/format.h>

#include <algorithm>

#include "grammar/error.h"
#include "rewriter/binder/calls.h"
#include "rewriter/binder/hive3_times.h"
#include "rewriter/binder/special_forms.h"

namespace cleave {
namespace {

[[noreturn]] void Refuse(std::string_view what, ast::Position position,
                         const BindContext& context) {
  throw Unsupported(position, fmt::format("{}, where Hive {} may answer otherwise than Hive 4",
                                          what, context.release->name));
}

// What their cast to STRING takes, so a larger decimal gives NULL.
constexpr Type kParameterDecimal = Type::Decimal(38, 18);

// Whether that is a decimal, which the release writes without its last zeros. A vendor's may not.
bool SpellsShortest(Type type, const HiveRelease& release) {
  return release.goes_by_list_2 != release.goes_by_list_3 && type.is_decimal() &&
         type.scale <= kParameterDecimal.scale;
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

// Its instr counts an emoji as one character, and its initcap knows Unicode's spaces.
ExprPtr BindHive3Text(const ast::Expr& call, const Exprs& args, const BindContext& context) {
  if (!std::ranges::all_of(args, [](const ExprPtr& arg) { return arg->type.is_text(); }))
    return nullptr;
  if (call.text == "instr" && args.size() == 2)
    return ResolveCall("locate", {args[1], args[0]}, {}, call.position, context);
  return call.text == "initcap" ? ResolveCall("unicode initcap", args, {}, call.position, context)
                                : nullptr;
}

}  // namespace

void RequireSameOnHive(std::string_view name, const Exprs& args, ast::Position position,
                       const BindContext& context) {
  if (context.release == &HiveRelease::Current()) return;
  // Their optimizers take a constant such as 2Y for an INT. A call of constants is folded earlier.
  const bool is_folded = std::ranges::all_of(args, &Expr::is_literal) && !FindAggregate(name);
  const bool has_narrow_constant = !is_folded && std::ranges::any_of(args, [](const ExprPtr& arg) {
    return arg->is_literal() && (arg->type == kTinyInt || arg->type == kSmallInt);
  });
  if (!has_narrow_constant && context.release->Agrees(name, args)) return;
  Refuse(fmt::format("`{}` of ({})", name.substr(0, name.find(':')), ListOfTypes(args)), position,
         context);
}

ExprPtr CastOperandFor(Type to, const ExprPtr& operand, ast::Position position,
                       const BindContext& context) {
  if (to.is_text() && SpellsShortest(operand->type, *context.release)) {
    const ExprPtr taken = to == kString ? CastTo(operand, kParameterDecimal) : operand;
    return Call(GetFunction("shortest text"), kString, {taken});
  }
  // Unlike Hive 4, it trims nothing but spaces.
  if (context.release->has_own_text_rules && to.is_decimal() && operand->type == kString)
    return ResolveCall("translate",
                       {operand, Literal("\t\n\v\f\r", kString), Literal("?????", kString)}, {},
                       position, context);
  Exprs args{operand};
  const std::string name = HiveRelease::CastName(to);
  ReadTimesLeniently(name, args, context);
  RequireSameOnHive(name, args, position, context);
  return args[0];
}

ExprPtr ConversionOn(const HiveRelease& release, const ExprPtr& value, Type to) {
  const BindContext context{.release = &release};
  try {
    const ExprPtr cast =
        WithTextsInEra(CastTo(CastOperandFor(to, value, {}, context), to), {}, context);
    return release.has_lenient_times && to.is_datetime() && value->type.is_text()
               ? Call(GetFunction("time in era"), to, {cast})
               : cast;
  } catch (const Error&) {
    return nullptr;
  }
}

void RequireKnownTotals(const ast::Select& select, const BindContext& context) {
  using Kind = ast::Expr::Kind;
  if (context.release == &HiveRelease::Current()) return;
  const ast::Position at = select.group_by.front().position;
  if (context.release->goes_by_list_2) Refuse("grouping sets", at, context);
  // Its optimizer puts the constant for such a key even in the rows of totals.
  const auto is_name = [](const ast::Expr& part) {
    return part.kind == Kind::kColumn || part.kind == Kind::kField;
  };
  const auto is_key = [&](const ast::Expr& part) {
    return is_name(part) && std::ranges::any_of(select.group_by, [&](const ast::Expr& key) {
             return key.text == part.text;
           });
  };
  const auto pins_key = [&](const ast::Expr& part) {
    return (part.text == "=" || part.text == "==" || part.text == "in") && part.args.size() == 2 &&
           std::ranges::any_of(part.args, is_key) && !std::ranges::all_of(part.args, is_name);
  };
  if (select.where && AnyPart(*select.where, pins_key))
    Refuse("grouping sets of a key that WHERE fixes", at, context);
}

std::string AliasOfSetOperation(const ast::Query& query, const BindContext& context) {
  const auto& from = query.select.from;
  const auto* set = from ? std::get_if<ast::SetOperation>(&from->source) : nullptr;
  return set && context.release->qualifies_set_columns ? fmt::format("_u{}", set->alias_number)
                                                       : "";
}

ExprPtr BindForOlderHive(const ast::Expr& call, Exprs& args, bool negated,
                         const BindContext& context) {
  const HiveRelease& release = *context.release;
  if (&release == &HiveRelease::Current()) return nullptr;
  const std::string& name = call.text;
  if (args.size() == 1 && IsCastByName(name)) {
    args[0] = CastOperandFor(Type::Parse(name).value_or(kVoid), args[0], call.position, context);
    return nullptr;
  }
  if (ExprPtr text =
          context.release->has_own_text_rules ? BindHive3Text(call, args, context) : nullptr)
    return text;
  if (ExprPtr unix_time = BindUnixTime(call, args, context)) return unix_time;
  ReadTimesLeniently(name, args, context);
  RequireSameOnHive(name, args, call.position, context);
  if (name == "upper" || name == "ucase")
    return ResolveCall("java8 upper", args, {}, call.position, context);
  if (name == "lower" || name == "lcase")
    return ResolveCall("java8 lower", args, {}, call.position, context);
  if (name == "last_day" && release.has_lenient_times)
    return ResolveCall("last_day in era", {CastTo(args[0], kDate)}, {}, call.position, context);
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

}  // namespace cleave
