#include "rewriter/algebra/analysis.h"

#include <algorithm>

#include "rewriter/algebra/guards.h"

namespace cleave {

void WalkExpressions(const Plan& plan, const std::function<void(const Expr&)>& visit) {
  Walk(plan, [&](const Plan& node) {
    for (const ExprPtr& expr : ExpressionsOf(node.op)) Walk(*expr, visit);
  });
}

bool IsTestOnly(JoinKind kind) { return kind == JoinKind::kSemi || kind == JoinKind::kAnti; }

bool KeepsUnmatched(JoinKind kind, size_t input) {
  return kind == JoinKind::kFull || (input == 0 ? kind == JoinKind::kLeft || kind == JoinKind::kAnti
                                                : kind == JoinKind::kRight);
}

bool IsJoinKey(const Expr& conjunct, const ColumnSet& left, const ColumnSet& right) {
  if (!conjunct.Calls("=") || UsesOnly(conjunct, left) || UsesOnly(conjunct, right)) return false;
  const Expr& a = *conjunct.args[0];
  const Expr& b = *conjunct.args[1];
  return (UsesOnly(a, left) && UsesOnly(b, right)) || (UsesOnly(a, right) && UsesOnly(b, left));
}

bool HasJoinKey(const Exprs& conjuncts, const Plan& left, const Plan& right) {
  const ColumnSet a = left.output_ids();
  const ColumnSet b = right.output_ids();
  return std::any_of(conjuncts.begin(), conjuncts.end(),
                     [&](const ExprPtr& each) { return IsJoinKey(*each, a, b); });
}

std::vector<std::pair<Column, Column>> ColumnKeys(const Plan& join) {
  const ColumnSet left = join.inputs[0]->output_ids();
  const ColumnSet right = join.inputs[1]->output_ids();
  std::vector<std::pair<Column, Column>> keys;
  for (const ExprPtr& conjunct : Conjuncts(std::get<Join>(join.op).condition)) {
    if (!IsJoinKey(*conjunct, left, right)) continue;
    const Exprs& sides = conjunct->args;
    if (!sides[0]->is_column() || !sides[1]->is_column()) continue;
    const size_t first = left.contains(sides[0]->column.id) ? 0 : 1;
    keys.emplace_back(sides[first]->column, sides[1 - first]->column);
  }
  return keys;
}

bool OnlyMatchesRows(const Plan& plan) {
  const auto* join = plan.As<Join>();
  if (!join) return plan.As<Filter>() && !IsVolatile(*plan.As<Filter>()->predicate);
  // The filters under a join guard its condition. But without a key, it has to move.
  const bool needs_its_inputs =
      MayFail(*join->condition) &&
      HasJoinKey(Conjuncts(join->condition), *plan.inputs[0], *plan.inputs[1]);
  return (join->kind == JoinKind::kInner || IsTestOnly(join->kind)) &&
         !IsVolatile(*join->condition) && !needs_its_inputs;
}

ColumnSet NeededBelow(const Plan& plan, ColumnSet needed) {
  if (plan.As<SetOperation>() || plan.As<Project>() || plan.As<Aggregate>() || plan.As<Fetch>())
    needed.clear();
  for (const ExprPtr& expr : ExpressionsOf(plan.op)) needed.merge(ColumnsOf(*expr));
  return needed;
}

std::optional<size_t> InputThatGives(const Plan& plan, const Column& column) {
  const auto* join = plan.As<Join>();
  const auto* aggregate = plan.As<Aggregate>();
  const bool passes = join || plan.As<Filter>() || plan.As<Project>() || plan.As<Apply>() ||
                      plan.As<Fetch>() || plan.As<OpenSums>() ||
                      (aggregate && aggregate->sets.empty());
  const auto gives = [&](const Plan& node) {
    return std::any_of(node.outputs.begin(), node.outputs.end(),
                       [&](const Column& each) { return each.id == column.id; });
  };
  if (!passes || !gives(plan)) return std::nullopt;
  if (!join) return gives(*plan.input()) ? std::optional(0) : std::nullopt;
  const size_t input = gives(*plan.input()) ? 0 : 1;
  return KeepsUnmatched(join->kind, 1 - input) ? std::nullopt : std::optional(input);
}

std::map<ColumnId, ExprPtr> DefinitionsIn(const Project& project) {
  std::map<ColumnId, ExprPtr> definitions;
  for (const auto& [column, expr] : project.items) definitions[column.id] = expr;
  return definitions;
}

std::map<ColumnId, ExprPtr> SourcesIn(const SetOperation& set, size_t input) {
  std::map<ColumnId, ExprPtr> renamed;
  for (const auto& [column, sources] : set.columns) renamed[column.id] = Ref(sources[input]);
  return renamed;
}

bool StandsAlone(const Plan& plan) {
  ColumnSet own;
  Walk(plan, [&](const Plan& node) {
    if (node.As<Apply>()) own.merge(node.input()->output_ids());
  });
  bool alone = true;
  WalkExpressions(plan, [&](const Expr& part) {
    if (part.kind == Expr::Kind::kOuter) alone &= own.contains(part.column.id);
    if (part.function) alone &= !part.function->is_volatile;
  });
  return alone;
}

std::vector<std::pair<const Plan*, int>> FetchesOf(const Plan& plan) {
  std::vector<std::pair<const Plan*, int>> fetches;
  std::map<const Plan*, size_t> places;
  const std::function<void(const Plan&)> visit = [&](const Plan& node) {
    if (!node.As<Fetch>()) {
      for (const PlanPtr& input : node.inputs) visit(*input);
      return;
    }
    const auto [place, fresh] = places.emplace(&node, fetches.size());
    if (fresh) fetches.emplace_back(&node, 0);
    ++fetches[place->second].second;
  };
  visit(plan);
  return fetches;
}

bool IsOffloaded(const Plan& plan) {
  const auto* fetch = plan.As<Fetch>();
  return fetch && fetch->source == Source::kCluster;
}

TablePtr TableReadBy(const Plan& node) {
  const auto* whole = node.As<Scan>();
  const auto* fragment = node.As<FragmentScan>();
  return whole ? whole->table : fragment ? fragment->table : nullptr;
}

bool ReadsResidentRows(const Plan& plan) {
  bool reads = false;
  Walk(plan, [&](const Plan& node) {
    const TablePtr table = TableReadBy(node);
    reads |= table && (table->home == Home::kResident || table->copies_resident_rows);
  });
  return reads;
}

ColumnSet SentListsOf(const Plan& plan) {
  ColumnSet lists;
  WalkExpressions(plan, [&](const Expr& part) {
    if (part.kind == Expr::Kind::kInSentKeys) lists.insert(part.column.id);
  });
  Walk(plan, [&](const Plan& node) {
    if (const auto* join = node.As<Join>(); join && join->sent) lists.erase(join->sent->list.id);
  });
  return lists;
}

}  // namespace cleave
