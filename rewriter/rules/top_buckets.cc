// Answers a top-N on an encrypted column from its first few range buckets. The public site counts
// the rows of each bucket, and is then asked for the buckets that the first N rows can be in.
//   before: Limit(5, Sort(balance, Fetch(scan)))
//   after:  Limit(5, Sort(balance, SemiJoin(Fetch(Filter(bucket IN <sent>, scan)), <first
//   buckets>)))

#include "rewriter/rules/map.h"

namespace cleave {
namespace {

ExprPtr Number(int64_t number) { return Literal(number, kBigInt); }

ExprPtr IsIn(const IndexedColumn& indexed, const crypto::RangeBucket& range) {
  return Predicate("=", {Ref(indexed.bucket), Literal(int64_t{range.id}, kInt)});
}

// NULLs may share the lowest bucket, yet sort beside the highest values. That bucket then has rows
// at both ends, so it is always fetched, and its rows are not counted.
bool IsAtBothEnds(const IndexedColumn& indexed, const crypto::RangeBucket& range,
                  const SortKey& key) {
  return indexed.index->HoldsMissing(range) && key.descending == key.nulls_first;
}

ExprPtr PlaceInOrder(const IndexedColumn& indexed, const SortKey& key) {
  const int64_t count = std::ssize(indexed.index->ranges());
  Exprs cases;
  int64_t place = 0;
  for (const crypto::RangeBucket& range : indexed.index->ranges()) {
    ++place;
    cases.push_back(IsIn(indexed, range));
    const int64_t in_order = key.descending ? count + 1 - place : place;
    cases.push_back(Number(IsAtBothEnds(indexed, range, key) ? 0 : in_order));
  }
  cases.push_back(Number(key.nulls_first ? 0 : count + 1));
  return Call(GetFunction("when"), kBigInt, std::move(cases));
}

// The buckets before which fewer than `rows` rows surely pass. `id` is their column.
PlanPtr FirstBuckets(const PlanPtr& subquery, const ExprPtr& surely, const IndexedColumn& indexed,
                     const SortKey& key, int64_t rows, const Column& id, ColumnFactory& columns) {
  const Column count = columns.Make("rows", kBigInt);
  const Column before = columns.Make("rows before", kBigInt);
  const Exprs counted = IsTrue(*surely) ? Exprs()
                                        : Exprs{Call(GetFunction("when"), kBoolean,
                                                     {surely, Truth(true), Literal({}, kBoolean)})};
  PlanPtr plan = MakeFetch(
      Source::kPublic,
      MakePlan(Aggregate{{indexed.bucket}, {{count, FindAggregate("count"), counted, false}}},
               {subquery}));
  const crypto::RangeBucket& lowest = indexed.index->ranges().front();
  const ExprPtr added =
      IsAtBothEnds(indexed, lowest, key)
          ? Call(GetFunction("when"), kBigInt, {IsIn(indexed, lowest), Number(0), Ref(count)})
          : Ref(count);
  const WindowCall running{{before, FindAggregate("sum"), {added}, false},
                           {},
                           {{PlaceInOrder(indexed, key), false, false}},
                           {true, {}, -1}};
  plan = MakePlan(Window{{running}}, {plan});
  plan = MakeFilter(
      {Predicate("<",
                 {Call(GetFunction("coalesce"), kBigInt, {Ref(before), Number(0)}), Number(rows)})},
      plan);
  return MakePlan(Project{{{id, Ref(indexed.bucket)}}}, {plan});
}

PlanPtr Narrow(const PlanPtr& plan, const SortKey& key, int64_t rows, const ColumnSet& needed,
               const RuleContext& context) {
  if (plan->As<Project>()) {
    if (!InputThatGives(*plan, key.column)) return plan;
    return WithInput(plan, 0,
                     Narrow(plan->input(), key, rows, NeededBelow(*plan, needed), context));
  }
  const auto* check = plan->As<Filter>();
  const PlanPtr& fetch = check ? plan->input() : plan;
  if (!fetch->As<Fetch>() || !StandsAlone(*plan)) return plan;
  const MapContext map = MapContextOf(*fetch, context);
  const IndexedColumn* indexed = map.IndexOf(Ref(key.column));
  const ExprPtr surely = check ? Map(check->predicate, map).surely : Truth(true);
  if (!indexed || indexed->index->ranges().empty() || (surely->is_literal() && !IsTrue(*surely)))
    return plan;

  const double all = DistinctCount(Ref(indexed->bucket), 1);
  const double wanted =
      std::min(all, 1 + all * static_cast<double>(rows) / std::max(1.0, context.Rows(*plan)));
  const Column id = context.columns.Copy(indexed->bucket);
  const SentKeys sent{1, id, context.columns.Make("buckets", kInt, {static_cast<int64_t>(wanted)}),
                      nullptr, wanted / all};
  PlanPtr narrow =
      MakePlan(fetch->op, {MakeFilter({InSentKeys(indexed->bucket, sent.list)}, fetch->input())});
  if (check) narrow = MakePlan(*check, {narrow});
  narrow = MakePlan(
      Join{JoinKind::kSemi, Predicate("=", {Ref(indexed->bucket), Ref(id)}), sent},
      {narrow, FirstBuckets(fetch->input(), surely, *indexed, key, rows, id, context.columns)});
  const Weights weights = context.WeightsOf(*fetch);
  return context.Accepts(context.Cost(*narrow, needed, weights) <
                         context.Cost(*plan, needed, weights))
             ? narrow
             : plan;
}

}  // namespace

PlanPtr TopBuckets(const PlanPtr& original, const RuleContext& context) {
  if (original->As<Fetch>()) return original;
  PlanPtr plan =
      MapInputs(original, [&](const PlanPtr& input) { return TopBuckets(input, context); });
  const auto* limit = plan->As<Limit>();
  const auto* sort = limit ? plan->input()->As<Sort>() : nullptr;
  if (!sort) return plan;
  const PlanPtr& rows = plan->input()->input();
  const PlanPtr narrow =
      Narrow(rows, sort->keys.front(), limit->count + limit->offset, rows->output_ids(), context);
  return WithInput(plan, 0, WithInput(plan->input(), 0, narrow));
}

}  // namespace cleave
