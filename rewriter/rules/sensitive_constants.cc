#include "rewriter/rules/sensitive_constants.h"

#include <algorithm>
#include <array>

#include "grammar/text.h"
#include "rewriter/catalog/value_text.h"

namespace cleave {
namespace {

// One spelling for 5, 5.0 and '5', for a date and its midnight, and for 'Ann' and '%ann%'.
// Nothing for NULL, TRUE and FALSE, which tell nothing.
std::optional<std::string> SpellingOf(const Expr& expr) {
  if (!expr.is_literal() || IsNull(expr.value) || expr.type == kBoolean) return std::nullopt;
  const std::string text(Trim(ReplaceAll(
      ReplaceAll(ReplaceAll(ToText(expr.value, expr.type), "%", ""), "_", ""), " 00:00:00", "")));
  const auto number = FromText(text, kDouble);
  return number ? ToText(AsReal(*number) + 0.0, kDouble) : LowerAscii(text);
}

// The table columns and constants that a value is computed from.
struct Lineage {
  ColumnSet columns;
  std::set<std::string> constants;

  bool Touches(const ColumnSet& others) const {
    return std::any_of(columns.begin(), columns.end(),
                       [&](ColumnId id) { return others.contains(id); });
  }
};

// Every other function is taken to hold its arguments against each other.
bool OnlyCombines(const Expr& call) {
  constexpr std::array kNames = {"and", "or", "not", "when", "if", "cast", "+", "-", "*", "/"};
  return std::any_of(kNames.begin(), kNames.end(),
                     [&](const char* name) { return call.Calls(name); });
}

struct Survey {
  void Visit(const Plan& plan) {
    if (const auto* scan = plan.As<Scan>()) {
      for (const auto& [position, column] : scan->columns) {
        lineages[column.id].columns = {column.id};
        if (scan->table->columns[position].placement != Placement::kPublic)
          sensitive.insert(column.id);
      }
    } else if (const auto* project = plan.As<Project>()) {
      for (const auto& [column, expr] : project->items) lineages[column.id] = Trace({expr});
    } else if (const auto* aggregate = plan.As<Aggregate>()) {
      for (const AggregateCall& call : aggregate->calls)
        lineages[call.output.id] = Trace(call.args);
    }
    for (const ExprPtr& expr : ExpressionsOf(plan.op)) {
      Walk(*expr, [&](const Expr& part) {
        if (!part.function || OnlyCombines(part)) return;
        comparisons.push_back(Trace(part.args));
      });
    }
  }

  Lineage Trace(const Exprs& exprs) {
    Lineage lineage;
    for (const ExprPtr& expr : exprs) {
      Walk(*expr, [&](const Expr& part) {
        if (const auto spelling = SpellingOf(part)) lineage.constants.insert(*spelling);
        if (!part.is_column()) return;
        const Lineage& source = lineages[part.column.id];
        lineage.columns.insert(source.columns.begin(), source.columns.end());
        lineage.constants.insert(source.constants.begin(), source.constants.end());
      });
    }
    return lineage;
  }

  std::map<ColumnId, Lineage> lineages;
  ColumnSet sensitive;
  std::vector<Lineage> comparisons;
};

}  // namespace

SensitiveConstants::SensitiveConstants(const Plan& bound_query) {
  Survey survey;
  Walk(bound_query, [&](const Plan& plan) { survey.Visit(plan); });
  ColumnSet& guarded = survey.sensitive;
  for (size_t known = 0; known < guarded.size();) {
    known = guarded.size();
    for (const Lineage& link : survey.comparisons) {
      if (link.Touches(guarded)) guarded.insert(link.columns.begin(), link.columns.end());
    }
  }
  for (Lineage& comparison : survey.comparisons) {
    if (comparison.Touches(guarded)) spellings_.merge(comparison.constants);
  }
}

bool SensitiveConstants::AppearIn(const Expr& expr) const {
  if (spellings_.empty()) return false;
  const auto spelling = SpellingOf(expr);
  return (spelling && spellings_.contains(*spelling)) ||
         std::any_of(expr.args.begin(), expr.args.end(),
                     [&](const ExprPtr& arg) { return AppearIn(*arg); });
}

}  // namespace cleave
