#include "rewriter/egress/sensitive_constants.h"

#include <algorithm>

#include "grammar/text.h"
#include "rewriter/types/nested.h"
#include "rewriter/types/value_text.h"

namespace cleave {
namespace {

// Adds the value's normal form. 5, 5.0 and '5' share one, as do a date and its midnight, and 'Ann'
// and '%ann%'. NULL, TRUE and FALSE have none, as they reveal nothing.
void AddSpellings(const Value& value, Type type, std::set<std::string>& spellings) {
  if (IsNull(value) || type == kBoolean) return;
  if (type.is_complex()) {
    size_t position = 0;
    for (const Value& part : Unpack(value))
      AddSpellings(part, PartType(type, position++), spellings);
    return;
  }
  const std::string text(Trim(
      ReplaceAll(ReplaceAll(ReplaceAll(ToText(value, type), "%", ""), "_", ""), " 00:00:00", "")));
  const auto number = FromText(text, kDouble);
  spellings.insert(number ? ToText(AsReal(*number) + 0.0, kDouble) : LowerAscii(text));
}

template <typename Set>
bool Overlap(const Set& few, const Set& many) {
  return std::any_of(few.begin(), few.end(), [&](const auto& item) { return many.contains(item); });
}

// The table columns and constants that a value is computed from.
struct Lineage {
  ColumnSet columns;
  std::set<std::string> constants;
};

struct UseSurvey {
  explicit UseSurvey(const Query& query) {
    for (const Mention& mention : query.mentions) {
      if (mention.defines) lineages[*mention.defines] = Trace(mention.parts);
    }
    Walk(*query.plan, [&](const Plan& plan) { Define(plan); });

    Walk(*query.plan, [&](const Plan& plan) { FindComparisons(plan); });
    for (const Mention& mention : query.mentions) {
      if (!mention.defines) comparisons.push_back(Trace(mention.parts));
    }
  }

  void Define(const Plan& plan) {
    if (const auto* scan = plan.As<Scan>()) {
      for (const auto& [position, column] : scan->columns) {
        lineages[column.id].columns = {column.id};
        if (scan->table->IsSensitive(position)) sensitive.insert(column.id);
      }
    }
    for (const auto& [column, exprs] : DefinitionsOf(plan.op)) {
      Lineage lineage = Trace(exprs);
      lineages[column.id].columns.merge(lineage.columns);
      lineages[column.id].constants.merge(lineage.constants);
    }
  }

  void FindComparisons(const Plan& plan) {
    const auto* apply = plan.As<Apply>();
    const auto* set = plan.As<SetOperation>();
    if ((apply && apply->subject) || (set && (set->kind != ast::SetKind::kUnion || !set->all))) {
      for (const auto& definition : DefinitionsOf(plan.op))
        comparisons.push_back(Trace(definition.second));
    }
    if (const auto* aggregate = plan.As<Aggregate>()) {
      for (const Column& key : aggregate->keys) comparisons.push_back(Trace({Ref(key)}));
    }
    for (const ExprPtr& expr : ExpressionsOf(plan.op)) FindComparisons(*expr);
  }

  void FindComparisons(const Expr& expr) {
    if (expr.function && !OnlyCombines(expr.function->name))
      return comparisons.push_back(Trace(expr.args));
    for (const ExprPtr& arg : expr.args) FindComparisons(*arg);
  }

  Lineage Trace(const Exprs& exprs) {
    Lineage lineage;
    for (const ExprPtr& expr : exprs) {
      Walk(*expr, [&](const Expr& part) {
        AddSpellings(part.value, part.type, lineage.constants);
        if (part.column.id == 0) return;
        const Lineage& source = lineages[part.column.id];
        lineage.columns.merge(source.columns);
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

SensitiveConstants::SensitiveConstants(const Query& query) : all_(query.is_part_of_a_statement) {
  UseSurvey survey(query);
  ColumnSet& guarded = survey.sensitive;
  spellings_ = survey.Trace(query.secret_constants).constants;
  for (const ColumnId output : query.secret_outputs) {
    const Lineage& written = survey.lineages[output];
    guarded.merge(written.columns);
    spellings_.insert(written.constants.begin(), written.constants.end());
  }
  for (size_t known = 0; known < guarded.size();) {
    known = guarded.size();
    for (const Lineage& link : survey.comparisons) {
      if (Overlap(link.columns, guarded)) guarded.merge(link.columns);
    }
  }
  for (Lineage& comparison : survey.comparisons) {
    if (Overlap(comparison.columns, guarded)) spellings_.merge(comparison.constants);
  }
  // A comparison with a clear column may convert a sensitive constant, as from a string to a date.
  // The converted value would give it away too.
  std::set<std::string> converted;
  for (Lineage& comparison : survey.comparisons) {
    if (Overlap(comparison.constants, spellings_)) converted.merge(comparison.constants);
  }
  spellings_.merge(converted);
}

bool SensitiveConstants::AppearIn(const Expr& expr) const {
  return (all_ || !spellings_.empty()) && AnyPart(expr, [&](const Expr& part) {
           std::set<std::string> own;
           AddSpellings(part.value, part.type, own);
           return all_ ? !own.empty() : Overlap(own, spellings_);
         });
}

}  // namespace cleave
