#include "rewriter/rules/egress_check.h"

#include <fmt/core.h>

#include <algorithm>

#include "grammar/error.h"
#include "rewriter/rules/sensitive_constants.h"

namespace cleave {
namespace {

using Role = FragmentColumn::Role;

[[noreturn]] void Refuse(std::string_view what) {
  throw Error(
      fmt::format("The egress check stopped this query: its public sub-query holds {}. Nothing was "
                  "sent. This is a fault in Cleave; please report the statement.",
                  what));
}

class SubqueryCheck {
 public:
  explicit SubqueryCheck(const SensitiveConstants& sensitive) : sensitive_(sensitive) {}

  void Visit(const Plan& plan) {
    if (plan.As<Scan>() || plan.As<Fetch>()) Refuse("rows from outside the public site");
    if (const auto* scan = plan.As<FragmentScan>()) CheckScan(*scan);
    for (const ExprPtr& expr : ExpressionsOf(plan.op)) {
      if (sensitive_.AppearIn(*expr)) Refuse("a constant that is compared with a sensitive column");
      Walk(*expr, [&](const Expr& part) { CheckArguments(part); });
    }
  }

 private:
  void CheckScan(const FragmentScan& scan) {
    if (scan.side != Side::kPublic) Refuse("a private fragment");
    const auto layout = FragmentColumns(*scan.table, Side::kPublic);
    for (const auto& entry : scan.columns) {
      const auto stored =
          std::find_if(layout.begin(), layout.end(),
                       [&](const FragmentColumn& known) { return known.name == entry.first.name; });
      if (stored == layout.end()) Refuse("a column that is not stored there");
      roles_[entry.second.id] = stored->role;
    }
  }

  Role RoleOf(const Expr& expr) const {
    const auto found = expr.is_column() ? roles_.find(expr.column.id) : roles_.end();
    return found == roles_.end() ? Role::kClear : found->second;
  }

  // Row ids and cells may only be returned: a list of them would show which rows matched.
  void CheckArguments(const Expr& call) const {
    const auto all_are = [&](Role role) {
      return std::all_of(call.args.begin(), call.args.end(),
                         [&](const ExprPtr& arg) { return RoleOf(*arg) == role; });
    };
    const bool allowed = call.kind == Expr::Kind::kInBuckets
                             ? all_are(Role::kBucket)
                             : all_are(Role::kClear) || (call.Calls("=") && all_are(Role::kBucket));
    if (!allowed) Refuse("a test of a row id, cell or bucket id that Map did not make");
  }

  const SensitiveConstants& sensitive_;
  std::map<ColumnId, Role> roles_;
};

}  // namespace

void CheckEgress(const Query& query, const Plan& split) {
  const SensitiveConstants sensitive(query);
  Walk(split, [&](const Plan& plan) {
    const auto* fetch = plan.As<Fetch>();
    if (!fetch || fetch->source != Source::kPublic) return;
    SubqueryCheck check(sensitive);
    Walk(*plan.input(), [&](const Plan& node) { check.Visit(node); });
  });
}

}  // namespace cleave
