// Reorders inner joins, by commutativity and associativity, so that one site's relations meet
// there.
//   before: (customer@private JOIN orders@public) JOIN lineitem@public
//   after:  customer@private JOIN Fetch(public: orders JOIN lineitem)
// Encrypted keys of one domain join on their bucket ids, and are compared again after decryption.
// P buckets make about |R| x |S| / P pairs, so that is seldom sane.

#include <algorithm>

#include "rewriter/cost/cardinality.h"
#include "rewriter/rules/map.h"
#include "rewriter/rules/one_site.h"

namespace cleave {
namespace {

bool IsMovable(const Plan& plan) {
  const auto* join = plan.As<Join>();
  return (plan.As<Filter>() || (join && join->kind == JoinKind::kInner)) &&
         !IsVolatile(*ExpressionsOf(plan.op).front());
}

class JoinRegion {
 public:
  JoinRegion(const PlanPtr& root, const RuleContext& context) : context_(context) { Flatten(root); }

  // Null if no site gained a join.
  PlanPtr Gather() {
    while (JoinSmallestPair()) changed_ = true;
    return changed_ ? Rebuild() : nullptr;
  }

 private:
  void Flatten(const PlanPtr& plan) {
    if (IsMovable(*plan)) {
      for (const ExprPtr& conjunct : Conjuncts(ExpressionsOf(plan->op).front()))
        conjuncts_.push_back(conjunct);
      for (const PlanPtr& input : plan->inputs) Flatten(input);
      return;
    }
    const PlanPtr gathered = GatherJoins(plan, context_);
    changed_ |= gathered != plan;
    const PlanPtr fetch = AsOneFetch(gathered, context_);
    relations_.push_back(fetch ? fetch : gathered);
  }

  Exprs ClearKeys(const Plan& left, const Plan& right, Source source) const {
    const ColumnSet a = left.input()->output_ids();
    const ColumnSet b = right.input()->output_ids();
    Exprs keys = conjuncts_;
    std::erase_if(keys, [&](const ExprPtr& each) {
      return !IsJoinKey(*each, a, b) || !context_.MaySend(*each, source);
    });
    return keys;
  }

  Exprs BucketKeys(const Plan& left, const Plan& right,
                   const std::vector<SealedCell>& cells) const {
    const ColumnSet a = left.output_ids();
    const ColumnSet b = right.output_ids();
    const MapContext map{IndexesOf(cells), [](const Expr&) { return false; }};
    Exprs keys;
    for (const ExprPtr& conjunct : conjuncts_) {
      if (!IsJoinKey(*conjunct, a, b)) continue;
      const Exprs mapped = Conjuncts(Map(conjunct, map).maybe);
      if (!mapped.empty() && IsJoinKey(*mapped.front(), a, b))
        keys.insert(keys.end(), mapped.begin(), mapped.end());
    }
    return keys;
  }

  PlanPtr JoinAtSite(const Plan& left, const Plan& right) const {
    const auto* a = left.As<Fetch>();
    const auto* b = right.As<Fetch>();
    if (!a || !b || a->source != b->source) return nullptr;
    std::vector<SealedCell> cells = a->cells;
    cells.insert(cells.end(), b->cells.begin(), b->cells.end());
    Exprs keys = ClearKeys(left, right, a->source);
    const BucketJoin on_buckets = keys.empty() ? context_.options.bucket_join : BucketJoin::kNever;
    if (on_buckets != BucketJoin::kNever) keys = BucketKeys(left, right, cells);
    if (keys.empty()) return nullptr;
    const PlanPtr join = MakePlan(Join{JoinKind::kInner, And(keys)}, {left.input(), right.input()});
    if (on_buckets != BucketJoin::kAlways && !IsSaneAtSite(*join)) return nullptr;
    return MakeFetch(a->source, join, std::move(cells));
  }

  bool JoinSmallestPair() {
    PlanPtr best;
    std::pair<size_t, size_t> pair;
    for (size_t i = 0; i < relations_.size(); ++i) {
      for (size_t j = i + 1; j < relations_.size(); ++j) {
        const PlanPtr& candidate = Candidate(relations_[i], relations_[j]);
        if (!candidate || (best && EstimateRows(*best) <= EstimateRows(*candidate))) continue;
        best = candidate;
        pair = {i, j};
      }
    }
    if (!best) return false;
    for (const ExprPtr& done : Conjuncts(best->input()->As<Join>()->condition))
      std::erase(conjuncts_, done);
    relations_[pair.first] = best;
    relations_.erase(relations_.begin() + static_cast<ptrdiff_t>(pair.second));
    return true;
  }

  const PlanPtr& Candidate(const PlanPtr& left, const PlanPtr& right) {
    const auto [entry, fresh] = candidates_.try_emplace({left, right});
    if (fresh) entry->second = JoinAtSite(*left, *right);
    return entry->second;
  }

  // Avoids cross products where it can. DuckDB chooses the final order, knowing the true sizes.
  PlanPtr Rebuild() {
    PlanPtr plan = relations_.front();
    relations_.erase(relations_.begin());
    while (!relations_.empty()) {
      const ColumnSet joined = plan->output_ids();
      auto next = std::find_if(relations_.begin(), relations_.end(), [&](const PlanPtr& relation) {
        const ColumnSet columns = relation->output_ids();
        return std::any_of(conjuncts_.begin(), conjuncts_.end(),
                           [&](const ExprPtr& each) { return IsJoinKey(*each, joined, columns); });
      });
      if (next == relations_.end()) next = relations_.begin();
      plan = MakePlan(Join{JoinKind::kInner, Truth(true)}, {plan, *next});
      relations_.erase(next);
    }
    return MakeFilter(conjuncts_, plan);
  }

  const RuleContext& context_;
  std::vector<PlanPtr> relations_;
  Exprs conjuncts_;
  std::map<std::pair<PlanPtr, PlanPtr>, PlanPtr> candidates_;
  bool changed_ = false;
};

}  // namespace

PlanPtr GatherJoins(const PlanPtr& plan, const RuleContext& context) {
  if (plan->As<Fetch>()) return plan;
  if (!plan->As<Join>() || !IsMovable(*plan)) {
    return MapInputs(plan, [&](const PlanPtr& input) { return GatherJoins(input, context); });
  }
  const PlanPtr gathered = JoinRegion(plan, context).Gather();
  return gathered ? gathered : plan;
}

}  // namespace cleave
