#include "rewriter/egress/sensitive_constants.h"

#include <algorithm>

#include "grammar/text.h"
#include "rewriter/egress/known_values.h"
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

// The reason of the first of the items that has one. Null if none has.
template <typename Items, typename Item>
const std::string* ReasonAmong(const Items& items, const std::map<Item, std::string>& reasons) {
  for (const auto& item : items) {
    if (const auto found = reasons.find(item); found != reasons.end()) return &found->second;
  }
  return nullptr;
}

template <typename Items, typename Item>
void GiveReason(const Items& items, const std::string& reason,
                std::map<Item, std::string>& reasons) {
  for (const auto& item : items) reasons.try_emplace(item, reason);
}

std::string ReasonOf(const Table& table, size_t position) {
  return "it is compared with " + table.name.ToString() + "." + table.columns[position].name +
         (table.HasFragment(Side::kPublic) ? ", which is sensitive"
                                           : ", and that table is not listed under `not_secret`");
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
        const Table& table = *scan->table;
        if (table.IsSensitive(position)) {
          sensitive[column.id] = ReasonOf(table, position);
        } else if (table.columns[position].placement == Placement::kPublic) {
          clear[column.id] = {&table, position};
          if (!table.residency.private_rows.empty())
            naming[column.id] = "it may name a private row of " + table.name.ToString();
        }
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
  std::map<ColumnId, std::string> sensitive;  // With the reasons.
  std::map<ColumnId, std::string> naming;     // Likewise: public, but not in resident rows.
  std::map<ColumnId, std::pair<const Table*, size_t>> clear;
  std::vector<Lineage> comparisons;
};

// The constants that are compared with the `guarded` columns, or written with `outputs`. The
// reasons start with those of `given`.
std::map<std::string, std::string> ReasonsOf(UseSurvey& survey,
                                             std::map<ColumnId, std::string> guarded,
                                             const ColumnSet& outputs,
                                             const std::string& why_written,
                                             std::map<std::string, std::string> reasons) {
  for (const ColumnId output : outputs) {
    const Lineage& written = survey.lineages[output];
    GiveReason(written.columns, why_written, guarded);
    GiveReason(written.constants, why_written, reasons);
  }
  for (size_t known = 0; known < guarded.size();) {
    known = guarded.size();
    for (const Lineage& link : survey.comparisons) {
      if (const auto* reason = ReasonAmong(link.columns, guarded))
        GiveReason(link.columns, *reason, guarded);
    }
  }
  for (const Lineage& comparison : survey.comparisons) {
    if (const auto* reason = ReasonAmong(comparison.columns, guarded))
      GiveReason(comparison.constants, *reason, reasons);
  }
  // A comparison with a clear column may convert a sensitive constant, as from a string to a date.
  // The converted value would give it away too.
  std::map<std::string, std::string> converted;
  for (const Lineage& comparison : survey.comparisons) {
    if (const auto* reason = ReasonAmong(comparison.constants, reasons))
      GiveReason(comparison.constants, *reason, converted);
  }
  reasons.merge(converted);
  return reasons;
}

// The normal forms of what the public site holds in the columns that are compared with constants.
std::set<std::string> KnownSpellings(const UseSurvey& survey) {
  ColumnSet compared;
  for (const Lineage& comparison : survey.comparisons) {
    if (!comparison.constants.empty()) compared.merge(comparison.columns);
  }
  std::set<std::string> spellings;
  for (const ColumnId id : compared) {
    if (!survey.clear.contains(id)) continue;
    const auto& [table, position] = survey.clear.at(id);
    for (const Value& value : KnownValues(*table, position))
      AddSpellings(value, table->columns[position].type, spellings);
  }
  return spellings;
}

}  // namespace

SensitiveConstants::SensitiveConstants(const Query& query) : all_(query.is_part_of_a_statement) {
  UseSurvey survey(query);
  GiveReason(survey.Trace(query.secret_constants).constants, "it is the user's name", reasons_);
  reasons_ = ReasonsOf(survey, survey.sensitive, query.secret_outputs,
                       "it is written to a sensitive column", std::move(reasons_));
  auto naming = ReasonsOf(survey, survey.naming, query.routed_outputs,
                          "it may be written to a private row", {});
  if (naming.empty()) return;
  for (const std::string& known : KnownSpellings(survey)) naming.erase(known);
  for (auto& [spelling, reason] : naming) {
    if (reasons_.try_emplace(spelling, std::move(reason)).second) binnable_.insert(spelling);
  }
}

bool SensitiveConstants::MayBeBinned(const Expr& expr) const {
  if (binnable_.empty() || all_) return false;
  std::set<std::string> own;
  Walk(expr, [&](const Expr& part) { AddSpellings(part.value, part.type, own); });
  return AppearIn(expr) && std::ranges::all_of(own, [&](const std::string& spelling) {
           return binnable_.contains(spelling) || !reasons_.contains(spelling);
         });
}

bool SensitiveConstants::AppearIn(const Expr& expr) const {
  return (all_ || !reasons_.empty()) && AnyPart(expr, [&](const Expr& part) {
           std::set<std::string> own;
           AddSpellings(part.value, part.type, own);
           return all_ ? !own.empty() : ReasonAmong(own, reasons_) != nullptr;
         });
}

std::string SensitiveConstants::ReasonFor(const Expr& expr) const {
  std::set<std::string> own;
  Walk(expr, [&](const Expr& part) { AddSpellings(part.value, part.type, own); });
  const std::string* reason = ReasonAmong(own, reasons_);
  return reason ? *reason : "the rest of the statement is not known";
}

}  // namespace cleave
