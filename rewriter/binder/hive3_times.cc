#include "rewriter/binder/hive3_times.h"

#include <algorithm>

#include "grammar/error.h"
#include "rewriter/binder/calls.h"
#include "rewriter/binder/comparisons.h"
#include "rewriter/types/calendar.h"

namespace cleave {
namespace {

constexpr const char* kAsDate = "lenient date";
constexpr const char* kCastToDate = "lenient cast to date";
constexpr const char* kAsTimestamp = "lenient timestamp";

void ReadWith(const char* reader, ExprPtr& arg, const BindContext& context) {
  if (arg->type.is_text()) arg = ResolveCall(reader, {arg}, {}, {}, context);
}

// The optimizer casts the argument of such a function, and a cast takes more spellings.
bool IsExtracted(std::string_view name) {
  if (name.starts_with("hybrid ")) name.remove_prefix(name.find(' ') + 1);
  return name == "year" || name == "quarter" || name == "month" || name == "day";
}

bool MayGiveAnyYear(const Expr& part) {
  return part.Calls(kAsDate) || part.Calls(kCastToDate) || part.Calls(kAsTimestamp) ||
         part.Calls("date_add") || part.Calls("date_sub");
}

bool SpellsTime(const Expr& part) {
  return part.Calls("cast") && part.type.is_text() && part.args[0]->type.is_datetime();
}

bool HoldsTimes(Type type) {
  return type.members ? std::ranges::any_of(*type.members,
                                            [](const auto& each) { return HoldsTimes(each.type); })
                      : type.is_datetime();
}

}  // namespace

void ReadTimesLeniently(std::string_view name, Exprs& args, const BindContext& context) {
  static const std::map<std::string_view, const char*> kReaders = {
      {"year", kAsDate},         {"quarter", kAsDate},
      {"month", kAsDate},        {"day", kAsDate},
      {"dayofmonth", kAsDate},   {"dayofweek", kAsDate},
      {"to_date", kAsDate},      {"last_day", kAsDate},
      {"date_add", kAsDate},     {"date_sub", kAsDate},
      {"datediff", kCastToDate}, {"cast:date", kCastToDate},
      {"hour", kAsTimestamp},    {"minute", kAsTimestamp},
      {"second", kAsTimestamp},  {"cast:timestamp", kAsTimestamp}};
  if (!context.release->has_lenient_times || args.empty()) return;
  if (kReaders.contains(name)) {
    const bool is_cast = !args[0]->is_literal() && IsExtracted(name);
    ReadWith(is_cast ? kCastToDate : kReaders.at(name), args[0], context);
    if (name == "datediff") ReadWith(kCastToDate, args.back(), context);
  }
  if (args.size() != 2 || !IsComparison(std::string(name))) return;
  for (size_t side = 0; side < 2; ++side) {
    const Type other = args[1 - side]->type;
    // Its optimizer reads a constant by other rules.
    if (args[side]->type == kString && !args[side]->is_literal() && other.is_datetime())
      ReadWith(other == kDate ? kCastToDate : kAsTimestamp, args[side], context);
  }
}

bool ExtractsFromText(const Expr& part) {
  return part.function && IsExtracted(part.function->name) && part.args[0]->Calls(kCastToDate);
}

// Both go by UTC, whatever the session's zone.
ExprPtr BindUnixTime(const ast::Expr& call, const Exprs& args, const BindContext& context) {
  if (!context.release->has_lenient_times || args.empty()) return nullptr;
  const Type type = args[0]->type;
  if (call.text == "from_unixtime" && (type == kInt || type == kBigInt))
    return ResolveCall("hybrid from_unixtime", args, {}, call.position, context);
  const bool to_unix = call.text == "unix_timestamp" || call.text == "to_unix_timestamp";
  if (!to_unix || args.size() > 1 || !type.is_datetime()) return nullptr;
  return CastTo(CastTo(args[0], kTimestamp), kBigInt);
}

ExprPtr WithTextsInEra(const ExprPtr& bound, ast::Position position, const BindContext& context) {
  if (!context.release->has_lenient_times) return bound;
  if (bound->is_literal() && bound->type.is_datetime() && !IsNull(bound->value)) {
    const Value& time = bound->value;
    if (ToCivil(bound->type == kDate ? AsInt(time) : DaysOf(AsWide(time))).year < 1)
      throw Unsupported(position, "a constant from before the year 1");
  }
  if (!AnyPart(*bound, SpellsTime)) return bound;
  return Replace(bound, [](const Expr& part) {
    return SpellsTime(part)
               ? CastTo(Call(GetFunction("text in era"), kString, part.args), part.type)
               : nullptr;
  });
}

PlanPtr WithOutputsInEra(const PlanPtr& plan, ColumnFactory& columns, const BindContext& context) {
  if (!context.release->has_lenient_times) return plan;
  bool has_any_year = false;
  Walk(*plan, [&](const Plan& node) {
    for (const ExprPtr& expr : ExpressionsOf(node.op))
      has_any_year |= AnyPart(*expr, MayGiveAnyYear);
  });
  if (!has_any_year) return plan;
  Project project = KeepColumns(plan->outputs);
  for (auto& [column, value] : project.items) {
    if (!HoldsTimes(column.type)) continue;
    if (column.type.is_complex()) throw Unsupported({}, "a computed time inside a complex value");
    value = Call(GetFunction("time in era"), column.type, {value});
    column = columns.Make(column.name, column.type);
  }
  return MakePlan(std::move(project), {plan});
}

}  // namespace cleave
