#include "rewriter/rules/table_uses.h"

#include "rewriter/algebra/guards.h"
#include "rewriter/algebra/satisfiable.h"
#include "rewriter/binder/row_expression.h"
#include "rewriter/rules/rules.h"

namespace cleave {
namespace {

void FindUses(const PlanPtr& plan, const Filter* above, const TableName& table,
              std::vector<TableUse>& uses) {
  for (const PlanPtr& input : plan->inputs) FindUses(input, plan->As<Filter>(), table, uses);
  const auto* scan = plan->As<Scan>();
  if (!scan || scan->table->name != table) return;
  Exprs conditions = above ? Conjuncts(above->predicate) : Exprs();
  std::erase_if(conditions, [](const ExprPtr& each) {
    return MayFail(*each) || IsVolatile(*each) ||
           AnyPart(*each, [](const Expr& part) { return part.kind == Expr::Kind::kOuter; });
  });
  uses.push_back({plan, std::move(conditions)});
}

void FindResidentScans(const Plan& plan, const Filter* above, ColumnFactory& columns,
                       std::set<const Scan*>& scans) {
  for (const PlanPtr& input : plan.inputs)
    FindResidentScans(*input, plan.As<Filter>(), columns, scans);
  const auto* scan = plan.As<Scan>();
  if (scan && SidesThatMayPass(*scan, above ? above->predicate : Truth(true), columns).resident)
    scans.insert(scan);
}

// For rules that are run outside the planner.
PlanPtr ByRules(const Query& query, const std::function<PlanPtr(const RuleContext&)>& apply) {
  const SensitiveConstants sensitive(query);
  ColumnFactory columns = query.columns;
  const RewriteOptions options;
  Estimator estimator;
  return apply({query.plan->output_ids(), columns, options, sensitive, estimator});
}

}  // namespace

std::vector<TableUse> UsesOf(const TableName& table, const Query& query) {
  const PlanPtr pushed = ByRules(query, [&](const RuleContext& context) {
    return PushFilters(PruneColumns(query.plan, context), context);
  });
  std::vector<TableUse> uses;
  FindUses(pushed, nullptr, table, uses);
  return uses;
}

PassingSides SidesThatMayPass(const Scan& scan, const ExprPtr& filter, ColumnFactory& columns) {
  if (scan.table->residency.private_rows.empty()) return {.resident = false, .others = true};
  const RowExpression bound = BindPrivateRows(scan.table->residency.private_rows, *scan.table);
  std::map<size_t, ExprPtr> values;
  for (const auto& [position, column] : bound.columns) values[position] = Ref(columns.Copy(column));
  for (const auto& [position, column] : scan.columns) values[position] = Ref(column);
  const ExprPtr condition = bound.Over(values);
  return {.resident = MayPass(filter, condition, /*is_false=*/false),
          .others = MayPass(filter, condition, /*is_false=*/true)};
}

// PushFilters keeps the nodes of the scans.
std::set<const Scan*> ScansOfResidentRows(const Query& query, const ExprPtr& filter) {
  const PlanPtr pushed = ByRules(query, [&](const RuleContext& context) {
    return PushFilters(MakeFilter({filter}, query.plan), context);
  });
  ColumnFactory columns = query.columns;
  std::set<const Scan*> scans;
  FindResidentScans(*pushed, nullptr, columns, scans);
  return scans;
}

}  // namespace cleave
