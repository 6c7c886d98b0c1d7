#include "rewriter/binder/subqueries.h"

#include <fmt/core.h>

#include "grammar/error.h"
#include "rewriter/binder/comparisons.h"
#include "rewriter/binder/older_hives.h"
#include "rewriter/binder/relations.h"

namespace cleave {

namespace {

// A converted value as text that equals another's only if the values are equal. One that did not
// convert becomes `unmatched`, and so only a NULL that was there before stays one.
ExprPtr AsKey(const ExprPtr& given, Type type, const char* unmatched) {
  ExprPtr value = CastTo(given, type);
  if (type.is_floating())
    value = Call(GetFunction("+"), type, {value, Literal(0.0, type)});  // One zero.
  const ExprPtr text =
      Call(GetFunction("coalesce"), kString, {CastTo(value, kString), Literal(unmatched, kString)});
  return Call(GetFunction("if"), kString,
              {Predicate("isnull", {given}), Literal({}, kString), text});
}

// Hive answers `subject < ANY (text)` from the greatest text, and converts only that one.
PlanPtr WithExtreme(const PlanPtr& subquery, std::string_view comparison, ExprPtr& value,
                    const Environment& inside) {
  const AggregateCall extreme{inside.NewColumn("extreme", value->type),
                              FindAggregate(comparison.starts_with('<') ? "max" : "min"),
                              {value},
                              false};
  value = Call(GetFunction("if"), value->type,
               {Predicate("isnull", {value}), value, Ref(extreme.output)});
  return MakePlan(Window{{{.call = extreme, .frame = {.by_rows = true}}}}, {subquery});
}

// Gives the two sides of `subject comparison ANY (value)` one type, and gives the sub-query that
// then has the value.
PlanPtr MakeComparable(Apply& apply, PlanPtr subquery, const Environment& inside,
                       ast::Position at) {
  RequireSameOnHive("=", {apply.subject, apply.value}, at, inside.context);
  const Type type = RequireComparable(apply.subject->type, apply.value->type, at);
  const bool converts_value = !type.is_text() && apply.value->type.is_text();
  const bool converts_subject = !type.is_text() && apply.subject->type.is_text();
  ExprPtr value = apply.value;
  if (apply.comparison == "=" && (converts_value || converts_subject)) {
    // Hive looks for NULLs before it converts. So text that does not convert makes no NOT IN NULL.
    apply.subject = AsKey(apply.subject, type, "subject");
    value = AsKey(value, type, "value");
  } else {
    if (converts_value && apply.comparison != "<>")
      subquery = WithExtreme(subquery, apply.comparison, value, inside);
    apply.subject = CastTo(apply.subject, type);
    value = CastTo(value, type);
  }
  if (value == apply.value) return subquery;
  const Column converted = inside.NewColumn(apply.value->column.name, value->type);
  apply.value = Ref(converted);
  return MakePlan(Project{{{converted, value}}}, {subquery});
}

}  // namespace

ExprPtr Subqueries::Add(const ast::Expr& subquery, ExprBinder& around) {
  const ast::Position at = subquery.position;
  const bool compares = !subquery.args.empty();
  if (!compares && subquery.text != "scalar" && subquery.text != "exists")
    throw Unsupported(at, "ANY or ALL in this place");
  const ExprPtr subject = compares ? around.Bind(subquery.args[0]) : nullptr;

  Correlation correlation{around};
  Environment inside = around.environment();
  inside.correlation = &correlation;
  auto [plan, outputs] = BindQuery(*subquery.query, inside);
  Apply apply{inside.NewColumn(fmt::format("found{}", pending_.size() + 1), kBoolean),
              std::move(correlation.used)};
  if (subquery.text != "exists") {
    if (outputs.size() != 1)
      throw SemanticError(HiveCode::kGeneric, at,
                          "SubQuery can contain only 1 item in Select List.");
    apply.value = Ref(outputs[0].column);
    if (!compares) apply.output.type = apply.value->type;
  }
  if (compares) {
    apply.subject = subject;
    apply.comparison = subquery.text;
    plan = MakeComparable(apply, plan, inside, at);
  }
  return Ref(pending_.emplace_back(std::move(apply), plan).first.output);
}

PlanPtr Subqueries::AttachTo(PlanPtr plan) const {
  for (const auto& [apply, subquery] : pending_) plan = MakePlan(apply, {plan, subquery});
  return plan;
}

}  // namespace cleave
