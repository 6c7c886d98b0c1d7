#include "rewriter/binder/older_plans.h"

#include <fmt/core.h>

#include <algorithm>

#include "grammar/error.h"
#include "rewriter/binder/hive3_times.h"

namespace cleave {
namespace {

bool EquatesColumns(const Expr& part) {
  return part.Calls("=") && std::ranges::all_of(part.args, &Expr::is_column);
}

// What a plan has, anywhere in it.
struct Traits {
  explicit Traits(const Plan& plan) {
    Walk(plan, [&](const Plan& node) { Note(node); });
  }

  void Note(const Plan& node) {
    unnests |= node.As<Unnest>() != nullptr;
    if (const auto* apply = node.As<Apply>()) correlates |= !apply->correlated.empty();
    if (const auto* aggregate = node.As<Aggregate>()) {
      groups = true;
      for (const Column& key : aggregate->keys) keys.insert(key.id);
    }
    if (const auto* project = node.As<Project>()) {
      for (const auto& [column, value] : project->items) {
        if (value->is_literal()) constants.insert(column.id);
      }
    }
    for (const ExprPtr& expr : ExpressionsOf(node.op)) {
      extracts_from_text |= AnyPart(*expr, ExtractsFromText);
      may_equate_columns |= AnyPart(*expr, [](const Expr& part) {
        return part.Calls("or") && AnyPart(part, EquatesColumns);
      });
      compares_nulls |= AnyPart(*expr, [](const Expr& part) { return part.Calls("<=>"); });
      drops_nulls |= AnyPart(*expr, [](const Expr& part) {
        return part.Calls("not") && part.args[0]->Calls("isnull");
      });
    }
  }

  bool groups_by_constant() const {
    return std::ranges::any_of(keys, [&](ColumnId key) { return constants.contains(key); });
  }

  bool unnests = false;
  bool correlates = false;
  bool groups = false;
  bool extracts_from_text = false;
  bool may_equate_columns = false;
  bool compares_nulls = false;
  bool drops_nulls = false;
  ColumnSet keys;
  ColumnSet constants;
};

bool IsUnnamedWindow(const NamedColumn& output) {
  return output.name.starts_with("_c") && output.plan_name.find("_window_") != std::string::npos;
}

bool RepeatsAName(const std::vector<NamedColumn>& outputs) {
  std::set<std::pair<std::string, std::string>> names;
  for (const NamedColumn& output : outputs) names.emplace(output.qualifier, output.name);
  return names.size() < outputs.size();
}

}  // namespace

void RequireKnownPlan(const BoundSelect& select, const DecimalTotals& totals, bool skips_optimizer,
                      const BindContext& context) {
  if (context.release == &HiveRelease::Current()) return;
  const auto refuse_if = [&](bool is_so, std::string_view what) {
    if (!is_so) return;
    throw Unsupported({}, fmt::format("{}, where the answer of Hive {} depends on its plan", what,
                                      context.release->name));
  };
  const Traits has(*select.plan);
  skips_optimizer |= has.unnests || has.compares_nulls || RepeatsAName(select.outputs);
  const auto is_summed = [&](const ExprPtr& value) { return Contains(totals.summed, *value); };
  refuse_if(!totals.averaged.empty() &&
                (skips_optimizer || std::ranges::any_of(totals.averaged, is_summed)),
            "the type of a decimal's `avg`");
  refuse_if(skips_optimizer && has.extracts_from_text, "a part of a date in text");
  refuse_if(has.groups && std::ranges::any_of(select.outputs, IsUnnamedWindow),
            "the name of a window over groups");
  // It takes <=> to drop NULLs, as the other comparisons do.
  refuse_if(has.compares_nulls && has.drops_nulls, "<=> beside IS NOT NULL");
  // In turning such a sub-query into a join, it may swap columns or lose a condition.
  refuse_if(has.correlates && has.groups_by_constant(),
            "a constant key beside a correlated sub-query");
  refuse_if(has.correlates && has.may_equate_columns,
            "an equality of columns under OR, beside a correlated sub-query");
}

}  // namespace cleave
