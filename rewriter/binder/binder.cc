#include "rewriter/binder/binder.h"

#include <fmt/core.h>

#include "rewriter/binder/hive3_times.h"
#include "rewriter/binder/older_hives.h"
#include "rewriter/binder/older_plans.h"
#include "rewriter/binder/relations.h"
#include "rewriter/binder/special_forms.h"

namespace cleave {

BoundQuery Bind(const ast::Query& query, const BindContext& context) {
  BoundQuery bound;
  Effort effort;
  DecimalTotals totals;
  bool skips_optimizer = false;
  const BoundSelect select =
      BindQuery(query, {context, bound, effort, totals, skips_optimizer, context.database});
  RequireKnownPlan(select, totals, skips_optimizer, context);
  bound.plan = WithOutputsInEra(select.plan, bound.columns, context);
  std::set<std::pair<std::string, std::string>> taken;
  std::map<std::string, int> repeats;
  // Only the optimizer of Hive 4 makes repeated names unique.
  const bool renames_repeats = !skips_optimizer && context.release == &HiveRelease::Current();
  const std::string set_alias = AliasOfSetOperation(query, context);
  for (NamedColumn output : select.outputs) {
    if (!set_alias.empty()) output.qualifier = set_alias;
    const std::string prefix =
        context.qualified_names && !output.qualifier.empty() ? output.qualifier + "." : "";
    const bool renamed = prefix.empty() && output.name.starts_with("_c") &&
                         !output.plan_name.empty() && !taken.contains({"", output.plan_name});
    std::string unique = renamed ? output.plan_name : output.name;
    while (!taken.emplace(output.qualifier, unique).second && renames_repeats)
      unique = fmt::format("{}_{}", output.name, ++repeats[output.qualifier + "." + output.name]);
    bound.fields.push_back({prefix + unique, output.column.type});
  }
  return bound;
}

std::set<std::string> NativeFunctionNames() {
  std::set<std::string> names = FunctionNames();
  names.merge(SpecialFormNames());
  names.insert({"=", "==", "<>", "!=", "<", "<=", ">", ">=", "<=>", "avg", "between", "case",
                "grouping", "in"});
  std::erase_if(names, [](const std::string& name) { return name.find(' ') != std::string::npos; });
  return names;
}

}  // namespace cleave
