#include "rewriter/binder/subqueries.h"

#include <fmt/core.h>

#include "grammar/error.h"
#include "rewriter/binder/comparisons.h"
#include "rewriter/binder/relations.h"

namespace cleave {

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
    const Type type = RequireComparable(subject->type, apply.value->type, at);
    if (type != apply.value->type) {
      const Column converted = inside.NewColumn(outputs[0].name, type);
      plan = MakePlan(Project{{{converted, CastTo(apply.value, type)}}}, {plan});
      apply.value = Ref(converted);
    }
    apply.subject = CastTo(subject, type);
    apply.comparison = subquery.text;
  }
  return Ref(pending_.emplace_back(std::move(apply), plan).first.output);
}

PlanPtr Subqueries::AttachTo(PlanPtr plan) const {
  for (const auto& [apply, subquery] : pending_) plan = MakePlan(apply, {plan, subquery});
  return plan;
}

}  // namespace cleave
