#include "rewriter/egress/egress_check.h"

#include <fmt/core.h>

#include <algorithm>
#include <set>

#include "grammar/error.h"
#include "rewriter/algebra/analysis.h"
#include "rewriter/algebra/row_lists.h"
#include "rewriter/egress/compared_constants.h"
#include "rewriter/egress/row_sample.h"

namespace cleave {
namespace {

using Role = FragmentColumn::Role;

[[noreturn]] void Refuse(std::string_view what) {
  throw Error(
      fmt::format("The egress check stopped this query: its public sub-query holds {}. Nothing was "
                  "sent. This is a fault in Cleave; please report the statement.",
                  what));
}

// The columns that the public site stores in one of `roles`, including those that a projection has
// renamed. A private fragment's row ids count too, as both fragments have the same ones.
ColumnSet ColumnsStoredAs(const Plan& plan, const std::set<Role>& roles) {
  ColumnSet found;
  Walk(plan, [&](const Plan& node) {
    if (const auto* scan = node.As<FragmentScan>()) {
      for (const auto& [stored, column] : scan->columns) {
        const bool is_there =
            scan->side == Side::kPublic ||
            (stored.role == Role::kRowId && scan->table->HasFragment(Side::kPublic));
        if (is_there && roles.contains(stored.role)) found.insert(column.id);
      }
    } else if (const auto* project = node.As<Project>()) {
      for (const auto& [column, expr] : project->items) {
        if (expr->is_column() && found.contains(expr->column.id)) found.insert(column.id);
      }
    }
  });
  return found;
}

// What a list of keys will hold.
enum class ListKind : uint8_t {
  kSecret,
  kBucketIds,
  kChosenBucketIds,  // By sensitive data, so each must stand for many rows.
  kOwnValues,
  kOpenValues,  // Of `not_secret` tables.
};

bool ReadsSensitiveData(const Plan& plan) {
  bool reads = false;
  Walk(plan, [&](const Plan& node) {
    const auto* fetch = node.As<Fetch>();
    reads |= node.As<OpenSums>() != nullptr;
    reads |= fetch && fetch->source != Source::kCluster &&
             (fetch->source != Source::kPublic || !fetch->cells.empty());
  });
  return reads;
}

std::map<ColumnId, ListKind> ListsOf(const Plan& split, const SensitiveConstants& sensitive,
                                     bool reveal_matches) {
  std::map<ColumnId, ListKind> lists;
  Walk(split, [&](const Plan& plan) {
    const auto* join = plan.As<Join>();
    if (!join || !join->sent) return;
    const SentKeys& sent = *join->sent;
    const Plan& from = *plan.inputs[sent.from];
    const bool are_bucketed = !sent.indexes.empty();
    if (ReadsResidentRows(from)) {
      lists[sent.list.id] = ListKind::kSecret;
      return;
    }
    if (!are_bucketed && HoldsNoSecret(from, sensitive)) {
      lists[sent.list.id] = ListKind::kOpenValues;
      return;
    }
    const bool is_public = PublicColumnsOf(from).contains(sent.key.id);
    const bool are_ids = are_bucketed
                             ? !ReadsPublicSite(from)
                             : ColumnsStoredAs(from, {Role::kBucket}).contains(sent.key.id);
    const ListKind ids = !reveal_matches && (are_bucketed || ReadsSensitiveData(from))
                             ? ListKind::kChosenBucketIds
                             : ListKind::kBucketIds;
    lists[sent.list.id] = are_ids                                        ? ids
                          : is_public && !are_bucketed && reveal_matches ? ListKind::kOwnValues
                                                                         : ListKind::kSecret;
  });
  return lists;
}

class SubqueryCheck {
 public:
  SubqueryCheck(const SensitiveConstants& sensitive, const ComparedConstants& compared,
                const std::map<ColumnId, ListKind>& lists, const LeastRows& least_rows)
      : sensitive_(sensitive), compared_(compared), lists_(lists), least_rows_(least_rows) {}

  void Visit(const Plan& plan) {
    if (plan.As<Scan>() || plan.As<Fetch>()) Refuse("rows from outside the public site");
    if (const auto* scan = plan.As<FragmentScan>()) CheckScan(*scan);
    if (IsSampleFilter(plan)) return;
    for (const ExprPtr& expr : ExpressionsOf(plan.op)) {
      if (sensitive_.AppearIn(*expr) || compared_.AppearIn(*expr))
        Refuse("a constant that is compared with a sensitive column");
      Walk(*expr, [&](const Expr& part) { CheckArguments(part); });
    }
    for (const auto& [column, exprs] : DefinitionsOf(plan.op)) {
      for (const ExprPtr& expr : exprs) {
        const Role role = RoundsRowId(*expr) ? Role::kRowId : RoleOf(*expr);
        if (role == Role::kRowId || role == Role::kSum) roles_[column.id] = role;
      }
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
      if (stored->role == Role::kBucket)
        indexed_[entry.second.id] = {scan.table.get(), stored->position};
    }
  }

  Role RoleOf(const Expr& expr) const {
    const auto found = expr.is_column() ? roles_.find(expr.column.id) : roles_.end();
    return found == roles_.end() ? Role::kClear : found->second;
  }

  bool MayBeTestedBy(ListKind list, const Expr& tested) const {
    if (list == ListKind::kOpenValues) return RoleOf(tested) == Role::kClear;
    if (RoleOf(tested) != Role::kBucket) return list == ListKind::kOwnValues;
    const auto& [table, position] = indexed_.at(tested.column.id);
    return list == ListKind::kBucketIds ||
           (list == ListKind::kChosenBucketIds &&
            EachBucketCovers(*table, position, least_rows_(table->name)));
  }

  // Row ids, cells and limbs are never tested: a list of them would show which rows matched.
  void CheckArguments(const Expr& call) const {
    const auto all_are = [&](Role role) {
      return std::all_of(call.args.begin(), call.args.end(),
                         [&](const ExprPtr& arg) { return RoleOf(*arg) == role; });
    };
    if (call.kind == Expr::Kind::kInSentKeys) {
      const auto list = lists_.find(call.column.id);
      if (list == lists_.end() || !MayBeTestedBy(list->second, *call.args.at(0)))
        Refuse("a list of keys that it may not see");
      return;
    }
    const bool allowed = call.kind == Expr::Kind::kInBuckets ? all_are(Role::kBucket)
                         : RoundsRowId(call)
                             ? all_are(Role::kRowId)
                             : all_are(Role::kClear) || (call.Calls("=") && all_are(Role::kBucket));
    if (!allowed) Refuse("a test of a row id, cell or bucket id that Map did not make");
  }

  const SensitiveConstants& sensitive_;
  const ComparedConstants& compared_;
  const std::map<ColumnId, ListKind>& lists_;
  const LeastRows& least_rows_;
  std::map<ColumnId, Role> roles_;
  std::map<ColumnId, std::pair<const Table*, size_t>> indexed_;  // The column of each bucket id.
};

}  // namespace

ColumnSet PublicColumnsOf(const Plan& plan) {
  return ColumnsStoredAs(plan, {Role::kClear, Role::kRowId});
}

bool ReadsPublicSite(const Plan& plan) {
  const auto* fetch = plan.As<Fetch>();
  return fetch && fetch->source != Source::kCluster
             ? fetch->source == Source::kPublic
             : std::any_of(plan.inputs.begin(), plan.inputs.end(),
                           [](const PlanPtr& input) { return ReadsPublicSite(*input); });
}

// A table counts whole, as its number of rows shows even if none of its columns is read.
bool HoldsNoSecret(const Plan& plan, const SensitiveConstants& sensitive) {
  bool reads_open_table = false;
  bool has_secret = false;
  Walk(plan, [&](const Plan& node) {
    if (const TablePtr table = TableReadBy(node)) {
      reads_open_table = true;
      has_secret |= !std::ranges::all_of(table->columns, &TableColumn::is_not_secret);
    }
    for (const ExprPtr& expr : ExpressionsOf(node.op)) {
      has_secret |=
          sensitive.AppearIn(*expr) || AnyPart(*expr, [](const Expr& part) {
            return part.kind == Expr::Kind::kInSentKeys || part.kind == Expr::Kind::kOuter;
          });
    }
  });
  return reads_open_table && !has_secret;
}

CheckedPlan CheckEgress(const Query& query, PlanPtr split, bool reveal_matches,
                        const LeastRows& least_rows) {
  const SensitiveConstants sensitive(query);
  const ComparedConstants compared(*split);
  const auto lists = ListsOf(*split, sensitive, reveal_matches);
  Walk(*split, [&](const Plan& plan) {
    const auto* fetch = plan.As<Fetch>();
    if (!fetch || fetch->source != Source::kPublic) return;
    SubqueryCheck check(sensitive, compared, lists, least_rows);
    Walk(*plan.input(), [&](const Plan& node) { check.Visit(node); });
  });
  return CheckedPlan(std::move(split));
}

CheckedPlan CheckEgress(PlanPtr split) {
  const Query unknown{.plan = split, .is_part_of_a_statement = true};
  return CheckEgress(unknown, std::move(split));
}

CheckedSubquery CheckSubquery(Side side, PlanPtr subquery) {
  const Source source = side == Side::kPublic ? Source::kPublic : Source::kPrivate;
  return CheckEgress(MakeFetch(source, std::move(subquery))).Subqueries().begin()->second;
}

}  // namespace cleave
