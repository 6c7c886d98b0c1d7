// Runs the small side of a join first, and asks the other side's site only for rows with its keys.
//   before: Join(id = owner, Fetch(private: large), Fetch(public: small))
//   after:  Join(id = owner, Fetch(private: Filter(id IN <sent>, large)), Fetch(public: small))
// The private site may be sent anything. The public site is sent the bucket ids of private keys, if
// each stands for many rows. Thinner buckets, its own row ids and its clear values would show it
// which rows matched, so those need a setting. It may be sent the keys of a `not_secret` table.
// Those are always sent to a partition key, as they then spare whole segments. It is sent nothing
// that resident rows chose.

#include "rewriter/algebra/coverage.h"
#include "rewriter/egress/egress_check.h"
#include "rewriter/rules/map.h"
#include "rewriter/rules/union_branches.h"

namespace cleave {
namespace {

constexpr double kMostExpectedKeys = 5'000;

// Whether the column is a clear partition key of a scan that has several segments.
bool IsSegmentKey(const Plan& plan, const Column& column) {
  bool cuts = false;
  Walk(plan, [&](const Plan& node) {
    if (const auto* scan = node.As<FragmentScan>(); scan && scan->segments.size() > 1)
      cuts |= PartitionValues(*scan, *scan->segments.front()).contains(column.id);
  });
  return cuts;
}

// The indexes that give an id to any key. Closed ones lie mostly apart, so one of them does.
int64_t ListsPerKey(const Indexes& indexes) {
  return std::ranges::count(
      indexes, false, [](const crypto::BucketIndex* index) { return index->domain().is_closed; });
}

class Sender {
 public:
  // `prunes` is whether the keys may be sent, and will spare whole segments.
  Sender(const Plan& from, SentKeys sent, bool prunes, const RuleContext& context)
      : keys_(std::max(1.0, std::min(context.Rows(from),
                                     DistinctCount(Ref(sent.key), kMostExpectedKeys + 1)))),
        prunes_(prunes),
        holds_no_secret_(HoldsNoSecret(from, context.sensitive)),
        is_public_(PublicColumnsOf(from).contains(sent.key.id)),
        reads_public_site_(ReadsPublicSite(from)),
        reads_resident_rows_(ReadsResidentRows(from)),
        sent_(std::move(sent)),
        context_(context) {}

  // Gives the plan itself if its fetch of `target` cannot be narrowed.
  PlanPtr Narrow(const PlanPtr& plan, const Column& target, const ColumnSet& needed) {
    if (keys_ > kMostExpectedKeys && !prunes_) return plan;
    if (plan->As<Fetch>()) return NarrowFetch(plan, target, needed);
    if (AsUnionAll(*plan)) return NarrowBranches(plan, target, needed);
    const auto input = InputThatGives(*plan, target);
    return input ? WithInput(plan, *input,
                             Narrow(plan->inputs[*input], target, NeededBelow(*plan, needed)))
                 : plan;
  }

  const SentKeys& sent() const { return sent_; }

 private:
  // The branches share one list.
  PlanPtr NarrowBranches(const PlanPtr& plan, const Column& target, const ColumnSet& needed) {
    size_t branch = 0;
    return MapInputs(plan, [&](const PlanPtr& input) {
      const auto sources = SourcesIn(std::get<SetOperation>(plan->op), branch++);
      ColumnSet own;
      for (const auto& [id, source] : sources) {
        if (needed.contains(id)) own.insert(source->column.id);
      }
      return Narrow(input, sources.at(target.id)->column, own);
    });
  }

  // It asks this of all buckets. Were it asked of the keys' own, the choice would tell of the keys.
  bool HidesMatches(const Fetch& fetch, const Column& decrypted) const {
    for (const SealedCell& cell : fetch.cells) {
      for (const DecryptedColumn& each : cell.columns) {
        if (each.column.id != decrypted.id) continue;
        return context_.options.reveal_matches ||
               EachBucketCovers(*cell.table, each.position,
                                context_.options.least_rows(cell.table->name));
      }
    }
    return false;
  }

  PlanPtr NarrowFetch(const PlanPtr& plan, Column tested, const ColumnSet& needed) {
    const Fetch& fetch = std::get<Fetch>(plan->op);
    if (fetch.source == Source::kPublic && reads_resident_rows_) return plan;
    SentKeys sent = sent_;
    sent.indexes.clear();
    if (!plan->input()->output_ids().contains(tested.id)) {
      // The provider could pair rows that it knows with their keys' bucket ids.
      const auto indexes = IndexesOf(fetch.cells);
      if (reads_public_site_ || !indexes.contains(tested.id) || !HidesMatches(fetch, tested))
        return plan;
      sent.indexes = indexes.at(tested.id).indexes;
      tested = indexes.at(tested.id).bucket;
    } else if (fetch.source == Source::kPublic && !holds_no_secret_ &&
               !(is_public_ && context_.options.reveal_matches)) {
      return plan;
    }
    if (!context_.MaySend(*Predicate("=", {Ref(tested), Ref(tested)}), fetch.source) ||
        tested.type.is_floating() || (has_list_ && sent.indexes != sent_.indexes))
      return plan;
    const auto listed =
        static_cast<int64_t>(keys_) * std::max<int64_t>(1, ListsPerKey(sent.indexes));
    if (!has_list_) sent.list = context_.columns.Make("keys", tested.type, {listed});
    const ExprPtr test = InSentKeys(tested, sent.list);
    sent.share = context_.estimator.Selectivity(test);
    PlanPtr narrow = MakePlan(fetch, {MakeFilter({test}, plan->input())});
    // Twice the price, as the two sides no longer run at once.
    const Weights weights = context_.WeightsOf(*plan);
    const double price =
        weights.query + keys_ * weights.sent_key + context_.Rows(*plan) * weights.tested_list;
    const bool pays =
        context_.Cost(*narrow, needed, weights) + 2 * price < context_.Cost(*plan, needed, weights);
    if (!context_.Accepts(pays || prunes_)) return plan;
    sent_ = std::move(sent);
    has_list_ = true;
    return narrow;
  }

  const double keys_;
  const bool prunes_;
  const bool holds_no_secret_;
  const bool is_public_;
  const bool reads_public_site_;
  const bool reads_resident_rows_;
  SentKeys sent_;
  bool has_list_ = false;
  const RuleContext& context_;
};

// Gives the join itself if no keys of that input can be sent.
PlanPtr SendFrom(const PlanPtr& plan, size_t from, bool only_to_prune, const ColumnSet& below,
                 const RuleContext& context) {
  const Join& join = std::get<Join>(plan->op);
  const Plan& giver = *plan->inputs[from];
  if (KeepsUnmatched(join.kind, 1 - from) || !StandsAlone(giver)) return plan;
  for (auto [key, target] : ColumnKeys(*plan)) {
    if (from == 1) std::swap(key, target);
    if (only_to_prune && !IsSegmentKey(*plan->inputs[1 - from], target)) continue;
    Sender sender(giver, {from, key}, only_to_prune, context);
    std::vector<PlanPtr> inputs = plan->inputs;
    inputs[1 - from] = sender.Narrow(inputs[1 - from], target, below);
    if (inputs != plan->inputs)
      return MakePlan(Join{join.kind, join.condition, sender.sent()}, std::move(inputs));
  }
  return plan;
}

PlanPtr Send(const PlanPtr& original, const ColumnSet& needed, const RuleContext& context) {
  if (original->As<Fetch>()) return original;
  const ColumnSet below = NeededBelow(*original, needed);
  PlanPtr plan =
      MapInputs(original, [&](const PlanPtr& input) { return Send(input, below, context); });
  const auto* join = plan->As<Join>();
  if (!join || join->sent) return plan;
  for (const size_t from : {0, 1}) {
    if (!HoldsNoSecret(*plan->inputs[from], context.sensitive)) continue;
    if (PlanPtr pruned = SendFrom(plan, from, /*only_to_prune=*/true, below, context);
        pruned != plan)
      return pruned;
  }
  const size_t from = context.Rows(*plan->inputs[1]) < context.Rows(*plan->inputs[0]) ? 1 : 0;
  return SendFrom(plan, from, /*only_to_prune=*/false, below, context);
}

}  // namespace

PlanPtr SendKeys(const PlanPtr& plan, const RuleContext& context) {
  return Send(plan, context.results, context);
}

}  // namespace cleave
