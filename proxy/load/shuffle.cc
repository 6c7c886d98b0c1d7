// A distribution sort: rows are dealt to ranges of their sort keys that each fit in memory.

#include "proxy/load/shuffle.h"

#include <algorithm>
#include <deque>
#include <future>
#include <mutex>

#include "grammar/text.h"
#include "proxy/load/source_table.h"
#include "rewriter/schema/index_key.h"

namespace cleave {
namespace {

using namespace std::string_view_literals;

constexpr int64_t kMostPeriods = 16;
constexpr int64_t kLeastPeriodRows = 122'880;  // One of DuckDB's row groups.
constexpr size_t kMostRanges = 1024;
constexpr size_t kSamplesPerRange = 100;
constexpr size_t kSortedBytes = 256;  // How much of a text counts in a sort key.

// Bytes that sort as the rows should.
class SortKeys {
 public:
  SortKeys(const SpooledRows& rows, const Table& table, const SortOrder& order)
      : table_(table), keys_(order.keys), coarse_(order.coarse), periods_(PeriodsOf(rows, order)) {}

  // `column` gives the values of the i-th key.
  Vector Of(size_t rows, const std::function<const Vector&(size_t)>& column) const {
    std::vector<std::string> texts(rows);
    for (size_t i = 0; i < keys_.size(); ++i) Extend(texts, keys_[i], column(i));
    // Ties are broken by a secure generator, as whoever could predict the shuffle could undo it.
    const std::string random = crypto::RandomBytes(8 * rows);
    Vector sortable(kBinary);
    sortable.nulls.resize(rows);
    sortable.bytes.Shape(rows, [&](size_t row) { return texts[row].size() + 8; });
    for (size_t row = 0; row < rows; ++row)
      std::memcpy(std::copy(texts[row].begin(), texts[row].end(), sortable.bytes.data(row)),
                  &random[8 * row], 8);
    return sortable;
  }

 private:
  void Extend(std::vector<std::string>& texts, size_t key, const Vector& values) const {
    // An encrypted key sorts by bucket id, which does not show the order of the buckets.
    if (const crypto::BucketIndex* index = table_.columns[key].index.get()) {
      const Vector ids = BucketsOf(*index, values);
      for (size_t row = 0; row < texts.size(); ++row)
        texts[row].append(IndexKeyOf(ids.ints[row]), 4);
      return;
    }
    for (size_t row = 0; row < texts.size(); ++row) {
      std::string value = values.nulls[row] ? "" : IndexKeyOf(values.Get(row));
      if (value.size() > kSortedBytes && !table_.columns[key].cuts_segments())
        value.resize(kSortedBytes);
      const auto period =
          key == coarse_
              ? std::upper_bound(periods_.begin(), periods_.end(), value) - periods_.begin()
              : 0;
      texts[row] += static_cast<char>(values.nulls[row] ? kMostPeriods : period);
      if (key == coarse_) continue;
      const bool has_any_length = values.type.physical() == Physical::kBytes;
      texts[row] += has_any_length ? ReplaceAll(value, "\0"sv, "\0\xff"sv).append("\0\1"sv) : value;
    }
  }

  const Table& table_;
  const std::vector<size_t>& keys_;
  std::optional<size_t> coarse_;
  std::vector<std::string> periods_;
};

// The least sort key of each range but the first.
std::vector<std::string> Bounds(const SpooledRows& rows, const SortKeys& sort_keys,
                                std::vector<size_t> keys) {
  const size_t ranges = std::min(rows.bytes() / rows.limits().sorted + 1, kMostRanges);
  if (ranges == 1) return {};
  keys.push_back(0);  // A batch needs a column.
  std::mt19937_64 random(crypto::RandomWord());
  std::geometric_distribution<size_t> gap(std::min(
      0.5, static_cast<double>(ranges * kSamplesPerRange) / static_cast<double>(rows.size())));
  std::vector<std::string> sample;
  rows.Read(keys, 1, [&](const Batch& batch) {
    std::vector<size_t> chosen;
    for (size_t row = gap(random); row < RowCount(batch); row += 1 + gap(random))
      chosen.push_back(row);
    if (chosen.empty()) return;
    const Batch picked = Pick(batch, chosen);
    const Vector sortable =
        sort_keys.Of(chosen.size(), [&](size_t i) -> const Vector& { return picked[i]; });
    for (size_t row = 0; row < chosen.size(); ++row) sample.emplace_back(sortable.bytes[row]);
  });
  std::sort(sample.begin(), sample.end());
  std::vector<std::string> bounds;
  for (size_t i = 1; i < ranges && !sample.empty(); ++i)
    bounds.push_back(sample[i * sample.size() / ranges]);
  return bounds;
}

// Sorts the rows by their last column, which is the sort key, and drops that column.
std::vector<Batch> Sorted(Batch rows) {
  const Vector sortable = std::move(rows.back());
  rows.pop_back();
  struct Start {
    std::pair<uint64_t, uint64_t> words;
    size_t row;
  };
  std::vector<Start> starts(sortable.size());
  for (size_t row = 0; row < starts.size(); ++row) {
    std::array<uint64_t, 2> words{};
    std::memcpy(words.data(), sortable.bytes[row].data(),
                std::min(sizeof words, sortable.bytes.length(row)));
    starts[row] = {{__builtin_bswap64(words[0]), __builtin_bswap64(words[1])}, row};
  }
  std::sort(starts.begin(), starts.end(), [&](const Start& a, const Start& b) {
    return a.words != b.words ? a.words < b.words : sortable.bytes[a.row] < sortable.bytes[b.row];
  });
  const std::vector<size_t> sizes = BytesByRow(rows);
  std::vector<Batch> batches;
  for (size_t next = 0; next < starts.size();) {
    std::vector<size_t> order;
    for (size_t bytes = 0;
         next < starts.size() && order.size() < kLoadBatchRows && bytes < kLoadBatchBytes;)
      bytes += sizes[order.emplace_back(starts[next++].row)];
    batches.push_back(Pick(rows, order));
  }
  return batches;
}

}  // namespace

std::vector<size_t> SegmentKeysOf(const Table& table) {
  std::vector<size_t> keys = AllPositions(table);
  std::erase_if(keys, [&](size_t position) { return !table.columns[position].cuts_segments(); });
  return keys;
}

SortOrder SortOrderOf(const Table& table) {
  SortOrder sorting{SegmentKeysOf(table)};
  const std::vector<size_t> order = OrderOf(table);
  sorting.keys.insert(sorting.keys.end(), order.begin(), order.end());
  if (table.has_configured_order || order.size() < 2) return sorting;
  // Sorting by the exact day would scatter the rows of each key, and slow the joins on that key.
  const TableColumn& first = table.columns[order[0]];
  if (!first.index && first.type.is_datetime() && !first.cuts_segments()) sorting.coarse = order[0];
  return sorting;
}

std::vector<std::string> PeriodsOf(const SurveyedRows& rows, const SortOrder& order) {
  const auto periods = static_cast<int>(std::min(rows.size() / kLeastPeriodRows, kMostPeriods));
  return order.coarse && periods > 1 ? rows.SortedKeys(*order.coarse, periods).Cuts(periods)
                                     : std::vector<std::string>();
}

void ReadShuffled(const SpooledRows& rows, const Table& table, const std::filesystem::path& scratch,
                  const BatchSink& sink) {
  const SortOrder order = SortOrderOf(table);
  const std::vector<size_t>& keys = order.keys;
  const SortKeys sort_keys(rows, table, order);
  const std::vector<std::string> bounds = Bounds(rows, sort_keys, keys);
  Spool spool(scratch, rows.limits().spooled);
  std::vector<std::vector<Spool::Place>> ranges(bounds.size() + 1);
  std::mutex spooling;
  const auto deal = [&](Batch batch) {
    batch.push_back(
        sort_keys.Of(RowCount(batch), [&](size_t i) -> const Vector& { return batch[keys[i]]; }));
    std::vector<std::vector<size_t>> dealt(ranges.size());
    for (size_t row = 0; row < RowCount(batch); ++row)
      dealt[std::upper_bound(bounds.begin(), bounds.end(), batch.back().bytes[row]) -
            bounds.begin()]
          .push_back(row);
    for (size_t i = 0; i < ranges.size(); ++i) {
      if (dealt[i].empty()) continue;
      const Batch picked = Pick(batch, dealt[i]);
      const std::scoped_lock lock(spooling);
      ranges[i].push_back(spool.Put(picked));
    }
  };
  // Dealing runs in parallel with reading, and sorting with writing.
  std::deque<std::future<void>> dealing;
  rows.Read(AllPositions(table), rows.bytes() / (4 * ranges.size()), [&](Batch batch) {
    for (; dealing.size() >= rows.limits().sorters; dealing.pop_front()) dealing.front().get();
    dealing.push_back(std::async(std::launch::async, deal, std::move(batch)));
  });
  for (; !dealing.empty(); dealing.pop_front()) dealing.front().get();

  const auto sort = [&](size_t range) {
    Batch batch = EmptyBatch(table.fields());
    batch.emplace_back(kBinary);
    for (const Spool::Place place : ranges[range]) spool.Get(place, batch);
    return Sorted(std::move(batch));
  };
  std::deque<std::future<std::vector<Batch>>> sorting;
  sorting.push_back(std::async(std::launch::deferred, sort, 0));
  for (size_t next = 1; !sorting.empty(); sorting.pop_front()) {
    std::vector<Batch> sorted = sorting.front().get();
    while (next < ranges.size() && sorting.size() <= rows.limits().sorters)
      sorting.push_back(std::async(std::launch::async, sort, next++));
    for (Batch& batch : sorted) sink(std::move(batch));
  }
}

}  // namespace cleave
