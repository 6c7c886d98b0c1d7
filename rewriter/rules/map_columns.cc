// Maps a comparison of two indexed columns. An indexed column against a clear one is not mapped:
// that would need the cuts, which are values of the sensitive column, at the public site.

#include <algorithm>

#include "rewriter/rules/map.h"

namespace cleave {
namespace {

constexpr size_t kMostBucketPairs = 10'000;

ExprPtr SurelyNotNull(const IndexedColumn& column) {
  return Not(InBuckets(column.bucket, {column.only_index()->Bucket(std::nullopt)}));
}

Mapped MapEqualityInDomain(const IndexedColumn& left, const IndexedColumn& right, bool equal) {
  const ExprPtr same = Predicate("=", {Ref(left.bucket), Ref(right.bucket)});
  if (!equal) return {Truth(true), And({Not(same), SurelyNotNull(left), SurelyNotNull(right)})};
  // NULLs would all match each other, so they are left out if they have a bucket of their own.
  return {left.only_index()->keeps_missing_apart() ? And({same, SurelyNotNull(left)}) : same,
          Truth(false)};
}

Mapped MapBucketPairs(const IndexedColumn& left, const IndexedColumn& right, Accepted accepted) {
  Exprs maybe;
  Exprs surely;
  bool excludes_a_pair = false;
  std::vector<crypto::RangeBucket> ranges(left.only_index()->ranges().begin(),
                                          left.only_index()->ranges().end());
  std::sort(ranges.begin(), ranges.end(), [](const auto& a, const auto& b) { return a.id < b.id; });
  for (const crypto::RangeBucket& a : ranges) {
    std::vector<crypto::BucketId> possible;
    std::vector<crypto::BucketId> certain;
    for (const crypto::RangeBucket& b : right.only_index()->ranges()) {
      const bool can_be_less = StartsBelow(a.low, b.high);
      const bool overlap = can_be_less && StartsBelow(b.low, a.high);
      const bool apart_and_accepted = !overlap && (can_be_less ? accepted.less : accepted.greater);
      if (overlap || apart_and_accepted) possible.push_back(b.id);
      if (apart_and_accepted && !left.only_index()->HoldsMissing(a) &&
          !right.only_index()->HoldsMissing(b))
        certain.push_back(b.id);
    }
    excludes_a_pair |= possible.size() < right.only_index()->ranges().size();
    maybe.push_back(And({InBuckets(left.bucket, {a.id}), InBuckets(right.bucket, possible)}));
    surely.push_back(And({InBuckets(left.bucket, {a.id}), InBuckets(right.bucket, certain)}));
  }
  return {excludes_a_pair ? Or(maybe) : Truth(true), Or(surely)};
}

}  // namespace

std::optional<Mapped> MapColumnAgainstColumn(const Expr& atom, bool truth,
                                             const MapContext& context) {
  auto accepted = AcceptedOrders(atom);
  if (!accepted) return std::nullopt;
  const IndexedColumn* left = context.IndexOf(atom.args[0]);
  const IndexedColumn* right = context.IndexOf(atom.args[1]);
  if (!left || !right || !left->only_index() || !right->only_index()) return std::nullopt;
  if (!truth) accepted = Accepted{!accepted->less, !accepted->equal, !accepted->greater};
  if (accepted->less == accepted->greater &&
      left->only_index()->domain() == right->only_index()->domain()) {
    return MapEqualityInDomain(*left, *right, accepted->equal);
  }
  const size_t pairs = left->only_index()->ranges().size() * right->only_index()->ranges().size();
  if (pairs == 0 || pairs > kMostBucketPairs) return std::nullopt;
  return MapBucketPairs(*left, *right, *accepted);
}

}  // namespace cleave
