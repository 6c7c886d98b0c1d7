#include "proxy/load/spooled_rows.h"

#include <algorithm>
#include <bit>
#include <future>
#include <utility>

#include "grammar/error.h"
#include "grammar/text.h"
#include "proxy/load/checksum.h"
#include "rewriter/schema/index_key.h"
#include "rewriter/types/calendar.h"

namespace cleave {
namespace {

constexpr size_t kKeptHashes = 2048;       // Distinct values are counted to within about 2%.
constexpr size_t kColumnBytes = 16 << 10;  // Of one column, read at once.

Row ShortenedRowAt(const Batch& batch, size_t row, size_t characters) {
  Row values;
  for (const Vector& column : batch) {
    const bool is_bytes = column.type.physical() == Physical::kBytes && !column.nulls[row];
    values.push_back(is_bytes ? std::string(FirstCharacters(
                                    column.bytes[row].substr(0, 4 * characters), characters))
                              : column.Get(row));
  }
  return values;
}

// Refuses a row that is too large for a site to read back.
void RequireRowsWithin(const Batch& batch, size_t most) {
  if (BytesIn(batch) <= most) return;
  for (const size_t bytes : BytesByRow(batch)) {
    if (bytes > most) throw RowTooLarge(most);
  }
}

// Refuses a date or timestamp whose year a Hive would read back as NULL.
void RequireStorableYears(const Batch& batch) {
  for (const Vector& column : batch) {
    for (size_t row = 0; column.type.is_datetime() && row < column.size(); ++row) {
      if (column.nulls[row] ||
          IsInHiveYears(column.type == kDate ? column.ints[row] : DaysOf(column.wides[row])))
        continue;
      throw Error(
          "A table cannot hold a date outside the years 0000 to 9999. Nothing was changed. Bound "
          "it, as with least(d, DATE '9999-12-31').",
          "22008");
    }
  }
}

}  // namespace

SpooledRows::SpooledRows(const std::filesystem::path& scratch, std::vector<Type> types,
                         const RowSource& source, const LoadLimits& limits)
    : SurveyedRows(std::move(types)),
      limits_(limits),
      spool_(scratch, limits.spooled),
      least_hashes_(this->types().size()),
      recent_hashes_(this->types().size(), std::vector<uint64_t>(1)),
      text_bytes_(this->types().size()) {
  constexpr size_t kBatchesAtOnce = 16;
  std::vector<Batch> waiting;
  size_t waiting_bytes = 0;
  std::future<void> keeping;  // Spools batches while the source makes the next ones.
  const BatchSink take = [&](Batch batch) {
    waiting_bytes += BytesIn(batch);
    if (RowCount(batch) > 0) waiting.push_back(std::move(batch));
    if (waiting.size() < kBatchesAtOnce && waiting_bytes < limits_.sorted / 2) return;
    waiting_bytes = 0;
    if (keeping.valid()) keeping.get();
    keeping = std::async(std::launch::async, &SpooledRows::Keep, this, std::exchange(waiting, {}));
  };
  source([&](Batch batch) {
    RequireRowsWithin(batch, limits_.row);
    RequireStorableYears(batch);
    CutIntoBatches(std::move(batch), take);
  });
  if (keeping.valid()) keeping.get();
  Keep(waiting);
}

void SpooledRows::Keep(const std::vector<Batch>& batches) {
  for (const Batch& batch : batches) {
    Observe(batch);
    std::vector<Spool::Place>& places = places_.emplace_back();
    for (const Vector& column : batch) {
      text_bytes_[places.size()] += column.bytes.joined().size();
      places.push_back(spool_.Put({&column, 1}));
    }
    bytes_ += BytesIn(batch);
  }
}

void SpooledRows::Observe(const Batch& batch) {
  for (size_t row = 0; row < RowCount(batch); ++row, ++size_) {
    const size_t place = drawn_.size() < kDrawnRows ? drawn_.size() : random_() % (size_ + 1);
    if (place >= kDrawnRows) continue;
    drawn_.resize(std::max(drawn_.size(), place + 1));
    drawn_[place] = ShortenedRowAt(batch, row, kLongestKept);
  }
  for (size_t i = 0; i < batch.size(); ++i) {
    std::set<uint64_t>& least = least_hashes_[i];
    std::vector<uint64_t>& recent = recent_hashes_[i];
    recent.resize(std::max(recent.size(), std::bit_ceil(4 * least.size())));
    uint64_t limit = least.size() < kKeptHashes ? UINT64_MAX : *least.rbegin();
    for (size_t row = 0; const uint64_t hash : HashesOf({&batch[i], 1})) {
      if (batch[i].nulls[row++] || hash >= limit ||
          std::exchange(recent[hash & (recent.size() - 1)], hash) == hash)
        continue;
      least.insert(hash);
      if (least.size() <= kKeptHashes) continue;
      least.erase(std::prev(least.end()));
      limit = *least.rbegin();
    }
  }
}

int64_t SpooledRows::DistinctIn(size_t column) const {
  const std::set<uint64_t>& least = least_hashes_[column];
  if (least.size() < kKeptHashes) return std::ssize(least);
  const double share = static_cast<double>(*least.rbegin()) / 0x1p64;
  return std::min(size_, static_cast<int64_t>(kKeptHashes / share));
}

template <typename Visit>
void SpooledRows::ReadFilled(size_t column, Visit visit) const {
  Read({column}, kColumnBytes, [&](const Batch& batch) {
    for (size_t row = 0; row < RowCount(batch); ++row) {
      if (!batch[0].nulls[row]) visit(batch[0], row);
    }
  });
}

std::optional<std::set<std::string, std::less<>>> SpooledRows::WordsIn(size_t column) const {
  std::set<std::string, std::less<>> words;
  bool are_brief = true;
  ReadFilled(column, [&](const Vector& values, size_t row) {
    are_brief = are_brief && values.bytes.length(row) <= kLongestWord;
    if (are_brief && !words.contains(values.bytes[row])) words.emplace(values.bytes[row]);
  });
  return are_brief ? std::optional(std::move(words)) : std::nullopt;
}

std::pair<Int128, Int128> SpooledRows::EndsOf(size_t column) const {
  const bool is_wide = types()[column].physical() == Physical::kWide;
  std::pair<Int128, Int128> ends;
  bool is_first = true;
  ReadFilled(column, [&](const Vector& values, size_t row) {
    const Int128 number = is_wide ? values.wides[row] : values.ints[row];
    if (std::exchange(is_first, false)) ends = {number, number};
    ends = {std::min(ends.first, number), std::max(ends.second, number)};
  });
  return ends;
}

std::optional<std::pair<std::string, std::string>> SpooledRows::KeyEndsOf(size_t column) const {
  std::optional<std::pair<std::string, std::string>> ends;
  ReadFilled(column, [&](const Vector& values, size_t row) {
    std::string key = IndexKeyOf(values.Get(row));
    if (!ends) ends = {key, key};
    if (key < ends->first) ends->first = key;
    if (key > ends->second) ends->second = std::move(key);
  });
  return ends;
}

std::shared_ptr<const Sketch> SpooledRows::SketchOf(size_t column) const {
  Sketch least;
  for (const uint64_t hash : least_hashes_[column]) {
    const auto start = static_cast<uint32_t>(hash >> 32);
    if (least.size() < kSketchedHashes && (least.empty() || least.back() != start))
      least.push_back(start);
  }
  return std::make_shared<const Sketch>(std::move(least));
}

KeySample SpooledRows::SampleKeys(size_t column, int64_t /*buckets*/) const {
  std::mt19937_64 random(1);
  std::vector<std::string> keys;
  int64_t filled = 0;
  const size_t mean_bytes = text_bytes_[column] / std::max<int64_t>(size_, 1) + 1;
  const int64_t most =
      std::min(kCuttingRows, static_cast<int64_t>(2 * limits_.sorted / mean_bytes));
  ReadFilled(column, [&](const Vector&, size_t) { ++filled; });
  // Selection sampling, since a reservoir would make several times as many keys as it keeps.
  ReadFilled(column, [&, left = filled](const Vector& values, size_t row) mutable {
    if (static_cast<int64_t>(random() % left--) < most - std::ssize(keys))
      keys.push_back(IndexKeyOf(values.Get(row)));
  });
  return {std::move(keys), filled};
}

BucketCensus SpooledRows::Census(size_t column, const crypto::BucketIndex& index) const {
  BucketCensus census(index);
  Read({column}, kColumnBytes, [&](const Batch& batch) { census.Add(batch[0]); });
  return census;
}

void SpooledRows::Read(const std::vector<size_t>& columns, size_t bytes,
                       const BatchSink& sink) const {
  Batch batch;
  for (const std::vector<Spool::Place>& places : places_) {
    for (size_t i = 0; i < columns.size(); ++i) {
      if (i == batch.size()) batch.emplace_back(types()[columns[i]]);
      spool_.Get(places[columns[i]], {&batch[i], 1});
    }
    if (BytesIn(batch) >= bytes || &places == &places_.back()) sink(std::exchange(batch, {}));
  }
}

}  // namespace cleave
