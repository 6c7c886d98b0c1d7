#include "rewriter/rules/table_uses.h"

#include "rewriter/algebra/guards.h"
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

}  // namespace

std::vector<TableUse> UsesOf(const TableName& table, const Query& query) {
  const SensitiveConstants sensitive(query);
  ColumnFactory columns = query.columns;
  const RewriteOptions options;
  Estimator estimator;
  const RuleContext context{query.plan->output_ids(), columns, options, sensitive, estimator};
  std::vector<TableUse> uses;
  FindUses(PushFilters(PruneColumns(query.plan, context), context), nullptr, table, uses);
  return uses;
}

}  // namespace cleave
