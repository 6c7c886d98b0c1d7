#include "rewriter/rules/map.h"

#include <algorithm>

#include "rewriter/schema/index_key.h"

namespace cleave {
namespace {

// AND or OR, with one list for each bucket column: the two lists of a BETWEEN would tell the
// provider on which side of it every other bucket lies.
ExprPtr Combine(const Exprs& parts, bool all) {
  Exprs merged;
  std::map<ColumnId, std::pair<size_t, std::vector<crypto::BucketId>>> lists;  // With their places.
  for (const ExprPtr& part : parts) {
    if (part->kind != Expr::Kind::kInBuckets) {
      merged.push_back(part);
      continue;
    }
    const auto [list, fresh] =
        lists.try_emplace(part->args[0]->column.id, merged.size(), part->buckets);
    auto& ids = list->second.second;
    if (fresh) {
      merged.push_back(part);
    } else if (all) {
      std::erase_if(ids, [&](crypto::BucketId id) {
        return !std::binary_search(part->buckets.begin(), part->buckets.end(), id);
      });
    } else {
      ids.insert(ids.end(), part->buckets.begin(), part->buckets.end());
    }
  }
  for (auto& [column, list] : lists)
    merged[list.first] = InBuckets(merged[list.first]->args[0]->column, std::move(list.second));
  return all ? And(merged) : Or(merged);
}

// NOT asks for the other truth, rather than negating a bucket condition, which would lose rows.
Mapped MapAs(const ExprPtr& condition, bool truth, const MapContext& context) {
  if (context.runs_as_it_is(*condition)) {
    const ExprPtr exact = truth ? condition : Not(condition);
    return {exact, exact};
  }
  if (condition->Calls("not")) return MapAs(condition->args[0], !truth, context);
  if (condition->Calls("and") || condition->Calls("or")) {
    Exprs maybe;
    Exprs surely;
    for (const ExprPtr& operand : condition->args) {
      const Mapped part = MapAs(operand, truth, context);
      maybe.push_back(part.maybe);
      surely.push_back(part.surely);
    }
    const bool all = condition->Calls("and") == truth;
    return {Combine(maybe, all), Combine(surely, all)};
  }
  const ExprPtr atom =
      condition->is_column() ? Predicate("=", {condition, Truth(true)}) : condition;
  if (auto mapped = MapColumnAgainstConstants(*atom, truth, context)) return *mapped;
  if (auto mapped = MapWithheldConstants(*atom, truth, context)) return *mapped;
  return MapColumnAgainstColumn(*atom, truth, context).value_or(Mapped{Truth(true), Truth(false)});
}

}  // namespace

const IndexedColumn* MapContext::IndexOf(const ExprPtr& expr) const {
  const ExprPtr bare = WithoutLosslessCasts(expr);
  if (!bare->is_column() || KeyFamily(bare->type) != KeyFamily(expr->type)) return nullptr;
  const auto found = indexes.find(bare->column.id);
  return found == indexes.end() ? nullptr : &found->second;
}

std::map<ColumnId, IndexedColumn> IndexesOf(const std::vector<SealedCell>& cells) {
  std::map<ColumnId, IndexedColumn> indexes;
  for (const SealedCell& cell : cells) {
    for (const auto& [position, column, bucket] : cell.columns) {
      if (bucket) indexes[column.id] = {*bucket, IndexesOf(*cell.table, position)};
    }
  }
  return indexes;
}

bool CanMap(const Filter& filter, const Plan& input, const RuleContext& context) {
  const auto* fetch = input.As<Fetch>();
  return fetch && fetch->source == Source::kPublic &&
         (!fetch->cells.empty() ||
          std::ranges::any_of(Conjuncts(filter.predicate), [&](const ExprPtr& conjunct) {
            return context.sensitive.MayBeBinned(*conjunct);
          }));
}

MapContext MapContextOf(const Plan& fetch, const RuleContext& context) {
  MapContext map{
      .indexes = IndexesOf(std::get<Fetch>(fetch.op).cells),
      .runs_as_it_is =
          [&context, at_site = fetch.input()->output_ids()](const Expr& expr) {
            return UsesOnly(expr, at_site) && context.MaySend(expr, Source::kPublic);
          },
      .may_be_binned = std::bind_front(&SensitiveConstants::MayBeBinned, &context.sensitive)};
  Walk(*fetch.input(), [&](const Plan& node) {
    const auto* scan = node.As<FragmentScan>();
    if (!scan || scan->side != Side::kPublic) return;
    for (const auto& [stored, column] : scan->columns) {
      if (stored.role == FragmentColumn::Role::kClear)
        map.clear[column.id] = {scan->table.get(), stored.position};
    }
  });
  return map;
}

bool HasSureBuckets(const Mapped& mapped) {
  constexpr size_t kMostNodes = 50;
  return !mapped.surely->is_literal() && mapped.surely->size <= kMostNodes;
}

ExprPtr EdgesOf(const Mapped& mapped) {
  const Expr& maybe = *mapped.maybe;
  const Expr& surely = *mapped.surely;
  if (maybe.kind == Expr::Kind::kInBuckets && surely.kind == maybe.kind &&
      Equal(maybe.args, surely.args)) {
    std::vector<crypto::BucketId> ids;  // As a list, which lets the site skip row groups.
    std::set_difference(maybe.buckets.begin(), maybe.buckets.end(), surely.buckets.begin(),
                        surely.buckets.end(), std::back_inserter(ids));
    return InBuckets(maybe.args[0]->column, std::move(ids));
  }
  return Not(Call(GetFunction("coalesce"), kBoolean, {mapped.surely, Truth(false)}));
}

Mapped Map(const ExprPtr& condition, const MapContext& context) {
  return MapAs(condition, true, context);
}

}  // namespace cleave
