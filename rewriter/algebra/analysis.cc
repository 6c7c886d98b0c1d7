#include "rewriter/algebra/analysis.h"

#include <algorithm>

#include "rewriter/algebra/guards.h"

namespace cleave {
namespace {

// Those of the proxy's nodes that are `wanted`, given how many places read them. Inputs come first.
std::vector<const Plan*> NodesOf(const Plan& plan, bool (*wanted)(const Plan&, int)) {
  std::vector<const Plan*> nodes;
  std::map<const Plan*, int> readers;
  const std::function<void(const Plan&)> visit = [&](const Plan& node) {
    if (readers[&node]++ > 0) return;
    for (const PlanPtr& input : node.inputs) {
      if (!node.As<Fetch>()) visit(*input);
    }
    nodes.push_back(&node);
  };
  visit(plan);
  std::erase_if(nodes, [&](const Plan* node) { return !wanted(*node, readers.at(node)); });
  return nodes;
}

// The fetch that decrypts the column, if only filters and joins lie between.
const Plan* Decrypting(const Plan& plan, const Column& column) {
  const std::optional<size_t> input = InputThatGives(plan, column);
  if (plan.As<Fetch>()) return input ? nullptr : &plan;
  return input && (plan.As<Filter>() || plan.As<Join>()) ? Decrypting(*plan.inputs[*input], column)
                                                         : nullptr;
}

}  // namespace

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

std::vector<const Plan*> FetchesOf(const Plan& plan) {
  return NodesOf(plan, [](const Plan& node, int) { return node.As<Fetch>() != nullptr; });
}

std::vector<const Plan*> SharedNodesOf(const Plan& plan) {
  return NodesOf(plan, [](const Plan&, int readers) { return readers > 1; });
}

bool IsMerge(const Plan& plan) { return plan.As<Join>() && plan.As<Join>()->merges; }

const FragmentScan* PlainScanOf(const Plan& subquery) {
  return subquery.As<Filter>() || subquery.As<Project>() ? PlainScanOf(*subquery.input())
                                                         : subquery.As<FragmentScan>();
}

const Plan* FetchTestedBy(const Plan& filter) {
  if (!filter.As<Filter>()) return nullptr;
  if (const auto* fetch = filter.input()->As<Fetch>())
    return fetch->cells.empty() ? nullptr : filter.input().get();
  if (!filter.input()->As<Join>()) return nullptr;
  const ColumnSet tested = ColumnsOf(*filter.As<Filter>()->predicate);
  for (const Column& column : filter.outputs) {
    if (const Plan* fetch = tested.contains(column.id) ? Decrypting(filter, column) : nullptr)
      return fetch;
  }
  return nullptr;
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
