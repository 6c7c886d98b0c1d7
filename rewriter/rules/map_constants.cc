// Maps a test of one indexed column against constants, by way of the set of keys that it accepts.

#include <algorithm>

#include "rewriter/functions/like.h"
#include "rewriter/rules/map.h"
#include "rewriter/schema/index_key.h"

namespace cleave {
namespace {

// The keys k with low <= k < high. A missing end is open.
struct KeyRange {
  std::optional<std::string> low;
  std::optional<std::string> high;

  bool is_point() const { return low && high == *low + '\0'; }
};

KeyRange Point(const std::string& key) { return {key, key + '\0'}; }

// What an atom gives for the values that are not NULL.
struct KeyTest {
  std::vector<KeyRange> ranges;
  bool inside = true;         // The result for keys in the ranges. The others get the opposite...
  bool null_outside = false;  // ...or NULL, as for IN with a NULL in its list.
  bool ranges_too_wide = false;  // Some keys in the ranges get the opposite too.
};

KeyTest ComparisonTest(Accepted accepted, const Value& constant) {
  if (IsNull(constant)) return {.null_outside = true};
  const KeyRange point = Point(IndexKeyOf(constant));
  if (accepted.less == accepted.greater) return {{point}, accepted.equal};
  if (accepted.less) return {{{std::nullopt, accepted.equal ? point.high : point.low}}};
  return {{{accepted.equal ? point.low : point.high, std::nullopt}}};
}

std::optional<KeyTest> LikeTest(const Value& pattern) {
  if (IsNull(pattern)) return KeyTest{.null_outside = true};
  const auto [prefix, rest] = SplitLikePattern(AsBytes(pattern));
  if (rest.empty()) return KeyTest{{Point(prefix)}};
  if (prefix.empty()) return std::nullopt;
  std::string after = prefix;
  ++after.back();  // UTF-8 has no byte 0xff.
  return KeyTest{.ranges = {{prefix, after}},
                 .ranges_too_wide = rest.find_first_not_of('%') != std::string_view::npos};
}

std::optional<KeyTest> TestOf(const Expr& atom, size_t subject) {
  if (auto accepted = AcceptedOrders(atom)) {
    if (subject == 1) std::swap(accepted->less, accepted->greater);
    return ComparisonTest(*accepted, atom.args[1 - subject]->value);
  }
  if (atom.Calls("isnull")) return KeyTest{};
  if (atom.Calls("like") && subject == 0) return LikeTest(atom.args[1]->value);
  if (!atom.Calls("<=>") && !(atom.Calls("in") && subject == 0)) return std::nullopt;
  KeyTest test;
  for (const ExprPtr& item : atom.args) {
    if (!item->is_literal()) continue;
    if (!IsNull(item->value)) test.ranges.push_back(Point(IndexKeyOf(item->value)));
    test.null_outside |= IsNull(item->value) && atom.Calls("in");
  }
  return test;
}

bool Covers(const KeyRange& range, const crypto::RangeBucket& bucket) {
  return (!range.low || (bucket.low && *range.low <= *bucket.low)) &&
         (!range.high || (bucket.high && *bucket.high <= *range.high));
}

// Whether some of a bucket's values may pass the test, and whether all surely do.
std::pair<bool, bool> SomeAndAllPass(const KeyTest& test, bool truth,
                                     const crypto::RangeBucket& bucket) {
  bool some_inside = false;
  bool all_inside = false;
  for (const KeyRange& range : test.ranges) {
    some_inside |= StartsBelow(range.low, bucket.high) && StartsBelow(bucket.low, range.high);
    all_inside |= !test.ranges_too_wide && Covers(range, bucket);
  }
  const bool wants_inside = truth == test.inside;
  const bool some_pass = wants_inside ? some_inside : !all_inside && !test.null_outside;
  const bool all_pass = wants_inside ? all_inside : !some_inside && !test.null_outside;
  return {some_pass, all_pass};
}

Mapped MapToRanges(const KeyTest& test, bool truth, bool null_passes, const IndexedColumn& column) {
  std::vector<crypto::BucketId> maybe;
  std::vector<crypto::BucketId> surely;
  bool is_useless = true;
  for (const crypto::BucketIndex* index : column.indexes) {
    if (index->keeps_missing_apart() && null_passes) {
      maybe.push_back(index->Bucket(std::nullopt));
      surely.push_back(maybe.back());
    }
    // NULL's own bucket is not worth a list of all the others.
    is_useless &= !index->keeps_missing_apart() || null_passes || !test.ranges.empty();
    for (const crypto::RangeBucket& bucket : index->ranges()) {
      const auto [some_pass, all_pass] = SomeAndAllPass(test, truth, bucket);
      const bool has_nulls = index->HoldsMissing(bucket);
      const bool may_pass = some_pass || (has_nulls && null_passes);
      is_useless &= may_pass;
      if (may_pass) maybe.push_back(bucket.id);
      if (all_pass && (!has_nulls || null_passes)) surely.push_back(bucket.id);
    }
  }
  return {is_useless ? Truth(true) : InBuckets(column.bucket, maybe),
          InBuckets(column.bucket, surely)};
}

// Any tag may stand for any number of other values, NULL among them.
std::optional<Mapped> MapToTags(const KeyTest& test, bool truth, bool null_passes,
                                const IndexedColumn& column) {
  if (!std::all_of(test.ranges.begin(), test.ranges.end(), std::mem_fn(&KeyRange::is_point)))
    return std::nullopt;
  std::vector<crypto::IndexKey> keys;
  for (const KeyRange& range : test.ranges) keys.emplace_back(range.low);
  const auto tagged = [&](bool with_null) {
    if (with_null) keys.emplace_back();
    std::vector<crypto::BucketId> tags;
    for (const crypto::BucketIndex* index : column.indexes)
      std::ranges::copy(index->Buckets(keys), std::back_inserter(tags));
    return InBuckets(column.bucket, std::move(tags));
  };
  if (truth == test.inside) return Mapped{tagged(null_passes), Truth(false)};
  if (test.null_outside) return Mapped{Truth(false), Truth(false)};
  return Mapped{Truth(true), Not(tagged(!null_passes))};
}

}  // namespace

std::optional<Mapped> MapColumnAgainstConstants(const Expr& atom, bool truth,
                                                const MapContext& context) {
  const auto varies = [](const ExprPtr& arg) { return !arg->is_literal(); };
  if (std::count_if(atom.args.begin(), atom.args.end(), varies) != 1) return std::nullopt;
  const size_t subject =
      std::find_if(atom.args.begin(), atom.args.end(), varies) - atom.args.begin();
  const IndexedColumn* column = context.IndexOf(atom.args[subject]);
  const auto test = column ? TestOf(atom, subject) : std::nullopt;
  if (!test) return std::nullopt;
  const bool null_passes = Evaluate(atom, {{*ColumnsOf(atom).begin(), Value()}}) == Bool(truth);
  if (column->indexes[0]->domain().kind == crypto::IndexKind::kHash)
    return MapToTags(*test, truth, null_passes, *column);
  return MapToRanges(*test, truth, null_passes, *column);
}

}  // namespace cleave
