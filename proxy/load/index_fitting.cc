#include "proxy/load/index_fitting.h"

#include <algorithm>
#include <ranges>
#include <utility>

#include "rewriter/schema/column_indexes.h"

namespace cleave {
namespace {

// An index fits unless a new one would be this many times as sharp.
constexpr int64_t kLeastGain = 3;
constexpr int kLeastAddedBits = 2;
// A load's own buckets are at most this many times as fine as those of the whole table would be. So
// the lists of ids in sub-queries grow only slowly with the number of loads.
constexpr int64_t kMostFineness = 8;

// The most keys of the sample that one bucket of those cuts has.
int64_t FullestBucket(const KeySample& sample, const std::vector<std::string>& cuts) {
  int64_t fullest = 0;
  auto first = sample.keys.begin();
  for (const std::string& cut : cuts) {
    const auto end = std::lower_bound(first, sample.keys.end(), cut);
    fullest = std::max(fullest, end - std::exchange(first, end));
  }
  return std::max(fullest, sample.keys.end() - first);
}

// Whether most keys lie beyond all that the index was cut from, as those of later days do.
bool HasOutgrown(const KeySample& sample, const crypto::Domain& domain) {
  if (!domain.ends) return false;
  const auto within = std::ranges::upper_bound(sample.keys, domain.ends->second) -
                      std::ranges::lower_bound(sample.keys, domain.ends->first);
  return 2 * within < std::ssize(sample.keys);
}

class IndexFitter {
 public:
  IndexFitter(const LoadContext& context, const SurveyedRows& rows, const Table& table,
              const Table& earlier, size_t position)
      : keyring_(context.keyring),
        rows_(rows),
        table_(table),
        position_(position),
        column_(table.columns[position]),
        floor_(context.floors->Of(table.name)),
        buckets_(column_.configured_buckets > 0 ? std::optional(column_.configured_buckets)
                                                : std::nullopt),
        known_{column_.index} {
    std::set<IndexPtr> seen{column_.index};
    for (const Segment& segment : earlier.segments | std::views::reverse) {
      const IndexPtr& index = IndexIn(earlier, segment, position);
      if (seen.insert(index).second) known_.push_back(index);
    }
  }

  IndexPtr ForTags() const {
    const IndexPtr& widest = *std::ranges::max_element(
        known_, {}, [](const IndexPtr& index) { return index->domain().bits; });
    crypto::Domain domain = Blank();
    domain.bits = HashBitsFor(column_, buckets_);
    if (floor_.Merges(buckets_)) domain.bits = std::min(domain.bits, kMostMergedHashBits);
    const int least_bits = widest->domain().bits + kLeastAddedBits;
    if (domain.bits < least_bits) return widest;
    if (floor_.Merges(buckets_))
      domain = rows_.Census(position_, *IndexOf(domain)).Merged(floor_.least_rows);
    return domain.bits < least_bits ? widest : IndexOf(std::move(domain));
  }

  IndexPtr ForRanges() const {
    const KeySample sample = rows_.SortedKeys(position_, buckets_);
    if (sample.keys.empty()) return column_.index;
    const int64_t most = buckets_.value_or(crypto::RangeCutter::kDefaultBuckets);
    const int64_t fitting = std::clamp<int64_t>(sample.out_of / floor_.least_rows, 1, most);
    const int64_t own_fullest = FullestBucket(sample, sample.Cuts(static_cast<int>(fitting)));
    std::optional<std::optional<std::pair<std::string, std::string>>>
        ends;  // Once they are needed.
    const auto exact_ends = [&]() -> const auto& {
      return ends ? *ends : ends.emplace(rows_.KeyEndsOf(position_));
    };

    bool is_moving_on = false;
    for (const IndexPtr& index : known_) {
      const crypto::Domain& domain = index->domain();
      if (HasOutgrown(sample, domain)) {
        is_moving_on = true;
      } else if (FullestBucket(sample, domain.cuts) <= kLeastGain * own_fullest &&
                 (!domain.is_closed || (exact_ends() && index->Takes(exact_ends()->first) &&
                                        index->Takes(exact_ends()->second)))) {
        return index;
      }
    }
    if (sample.out_of < floor_.least_rows) return column_.index;

    const int64_t wanted = kMostFineness * most * rows_.size() / (rows_.size() + table_.rows());
    crypto::Domain domain = Blank();
    domain.cuts = sample.Cuts(static_cast<int>(std::clamp<int64_t>(wanted, 1, fitting)));
    domain = rows_.Census(position_, *IndexOf(domain)).Merged(floor_.least_rows);
    if (!floor_.Merges(buckets_)) domain.least_rows = 0;
    // Open outer buckets would be fetched for the days of every other load.
    const auto bounds = is_moving_on ? exact_ends() : std::nullopt;
    domain.is_closed = bounds.has_value();
    domain.ends = bounds.value_or(std::pair(sample.keys.front(), sample.keys.back()));
    while (true) {
      if (IndexPtr index = IndexOf(domain); !ShareAnId(*index, known_)) return index;
      domain.salt = Blank().salt;
    }
  }

 private:
  crypto::Domain Blank() const {
    const crypto::Domain& first = column_.index->domain();
    return {.name = first.name,
            .key = table_.key,
            .kind = first.kind,
            .salt = crypto::ToHex(crypto::RandomBytes(8))};
  }

  IndexPtr IndexOf(crypto::Domain domain) const {
    return std::make_shared<const crypto::BucketIndex>(keyring_, std::move(domain));
  }

  const crypto::Keyring& keyring_;
  const SurveyedRows& rows_;
  const Table& table_;
  const size_t position_;
  const TableColumn& column_;
  const BucketFloor floor_;
  const std::optional<int> buckets_;
  std::vector<IndexPtr> known_;  // The layout's, and then the newest first.
};

}  // namespace

bool ShareAnId(const crypto::BucketIndex& fresh, const std::vector<IndexPtr>& others) {
  std::set<crypto::BucketId> ids{fresh.Bucket(std::nullopt)};
  for (const crypto::RangeBucket& range : fresh.ranges()) ids.insert(range.id);
  return std::ranges::any_of(others, [&](const IndexPtr& other) {
    return ids.contains(other->Bucket(std::nullopt)) ||
           std::ranges::any_of(other->ranges(),
                               [&](const auto& range) { return ids.contains(range.id); });
  });
}

IndexPtr FitIndex(const LoadContext& context, const SurveyedRows& rows, const Table& table,
                  const Table& earlier, size_t position) {
  const TableColumn& column = table.columns[position];
  // The columns of a named domain must give equal values equal ids.
  if (!SharedDomainOf(column).empty()) return column.index;
  const IndexFitter fitter(context, rows, table, earlier, position);
  return column.index->ranges().empty() ? fitter.ForTags() : fitter.ForRanges();
}

}  // namespace cleave
