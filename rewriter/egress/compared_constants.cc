#include "rewriter/egress/compared_constants.h"

#include <algorithm>
#include <array>

#include "rewriter/algebra/analysis.h"
#include "rewriter/types/value_text.h"

namespace cleave {
namespace {

ColumnSet SensitiveColumnsOf(const Plan& split) {
  ColumnSet columns;
  Walk(split, [&](const Plan& node) {
    // A column of rows at home is sensitive only if it also is in the split rows.
    if (const auto* scan = node.As<FragmentScan>();
        scan && scan->side == Side::kPrivate && scan->table->home == Home::kNone) {
      for (const auto& [stored, column] : scan->columns) {
        if (stored.role == FragmentColumn::Role::kClear &&
            !scan->table->columns[stored.position].is_not_secret)
          columns.insert(column.id);
      }
    } else if (const auto* fetch = node.As<Fetch>()) {
      for (const SealedCell& cell : fetch->cells) {
        for (const DecryptedColumn& each : cell.columns) columns.insert(each.column.id);
      }
    }
  });
  return columns;
}

// NULL, TRUE and FALSE reveal nothing.
bool IsTellingConstant(const Expr& expr) {
  return expr.is_literal() && !IsNull(expr.value) && expr.type != kBoolean &&
         !expr.type.is_complex();
}

}  // namespace

ComparedConstants::ComparedConstants(const Plan& split) {
  constexpr std::array kComparisons = {"=", "<>", "<", "<=", ">", ">=", "<=>", "in", "like"};
  const ColumnSet sensitive = SensitiveColumnsOf(split);
  const auto is_sensitive = [&](const ExprPtr& arg) {
    return arg->is_column() && sensitive.contains(arg->column.id);
  };
  WalkExpressions(split, [&](const Expr& call) {
    if (std::none_of(call.args.begin(), call.args.end(), is_sensitive) ||
        std::none_of(kComparisons.begin(), kComparisons.end(),
                     [&](const char* name) { return call.Calls(name); }))
      return;
    for (const ExprPtr& arg : call.args) {
      if (IsTellingConstant(*arg))
        constants_.emplace(arg->type.kind, ToText(arg->value, arg->type));
    }
  });
}

bool ComparedConstants::AppearIn(const Expr& expr) const {
  return !constants_.empty() && AnyPart(expr, [&](const Expr& part) {
    return IsTellingConstant(part) &&
           constants_.contains({part.type.kind, ToText(part.value, part.type)});
  });
}

}  // namespace cleave
