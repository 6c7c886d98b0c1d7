// Answers a top-N on an encrypted column from its first few range buckets. The public site counts
// the rows of each bucket, and is then asked for the buckets that the first N rows can be in.
//   before: Limit(5, Sort(balance, Fetch(scan)))
//   after:  Limit(5, Sort(balance, SemiJoin(Fetch(Filter(bucket IN <sent>, scan)), <first
//   buckets>)))

#include <algorithm>

#include "rewriter/rules/map.h"

namespace cleave {
namespace {

ExprPtr Number(int64_t number) { return Literal(number, kBigInt); }

// A range bucket, and whether NULLs share it.
struct OrderedBucket {
  crypto::RangeBucket range;
  bool holds_missing;
};

// The buckets of all the column's indexes, ascending. None for tags, or if there are too many.
std::vector<OrderedBucket> InKeyOrder(const IndexedColumn& indexed) {
  constexpr size_t kMostOrderedBuckets = 4096;
  std::vector<OrderedBucket> buckets;
  for (const crypto::BucketIndex* index : indexed.indexes) {
    for (const crypto::RangeBucket& range : index->ranges())
      buckets.push_back({range, index->HoldsMissing(range)});
  }
  std::ranges::sort(buckets, {}, [](const OrderedBucket& each) { return each.range.low; });
  return buckets.size() > kMostOrderedBuckets ? std::vector<OrderedBucket>() : buckets;
}

ExprPtr IsIn(const IndexedColumn& indexed, const crypto::RangeBucket& range) {
  return Predicate("=", {Ref(indexed.bucket), Literal(int64_t{range.id}, kInt)});
}

// Buckets that may have rows at any place are always fetched, and their rows are not counted. One
// kind shares its range with the next bucket, as the open end of an older index may. The other has
// NULLs that do not sort beside its values.
bool IsUnplaced(const std::vector<OrderedBucket>& buckets, size_t i, const SortKey& key) {
  return (i + 1 < buckets.size() && StartsBelow(buckets[i + 1].range.low, buckets[i].range.high)) ||
         (buckets[i].holds_missing && (i > 0 || key.descending == key.nulls_first));
}

ExprPtr PlaceInOrder(const IndexedColumn& indexed, const std::vector<OrderedBucket>& buckets,
                     const SortKey& key) {
  const int64_t count = std::ssize(buckets);
  Exprs cases;
  for (int64_t i = 0; i < count; ++i) {
    cases.push_back(IsIn(indexed, buckets[i].range));
    cases.push_back(Number(IsUnplaced(buckets, i, key) ? 0 : key.descending ? count - i : i + 1));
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
  const std::vector<OrderedBucket> buckets = InKeyOrder(indexed);
  Exprs cases;
  for (size_t i = 0; i < buckets.size(); ++i) {
    if (IsUnplaced(buckets, i, key))
      cases.insert(cases.end(), {IsIn(indexed, buckets[i].range), Number(0)});
  }
  cases.push_back(Ref(count));
  const ExprPtr added = cases.size() > 1 ? Call(GetFunction("when"), kBigInt, cases) : cases[0];
  const WindowCall running{{before, FindAggregate("sum"), {added}, false},
                           {},
                           {{PlaceInOrder(indexed, buckets, key), false, false}},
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
  if (!indexed || InKeyOrder(*indexed).empty() || (surely->is_literal() && !IsTrue(*surely)))
    return plan;

  const double all = DistinctCount(Ref(indexed->bucket), 1);
  const double wanted =
      std::min(all, 1 + all * static_cast<double>(rows) / std::max(1.0, context.Rows(*plan)));
  const Column id = context.columns.Copy(indexed->bucket);
  const SentKeys sent{1,
                      id,
                      context.columns.Make("buckets", kInt, {static_cast<int64_t>(wanted)}),
                      {},
                      wanted / all};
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
