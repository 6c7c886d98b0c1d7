#include "proxy/load/spooled_rows.h"

#include <fmt/core.h>

#include <algorithm>
#include <future>
#include <utility>

#include "grammar/error.h"
#include "grammar/text.h"
#include "proxy/load/checksum.h"
#include "rewriter/schema/index_key.h"
#include "rewriter/types/calendar.h"
#include "rewriter/types/size_text.h"

namespace cleave {
namespace {

constexpr int64_t kMostWords = 200;
constexpr int64_t kLeastRowsPerWord = 100;
constexpr size_t kLongestKept = 100;
// Text has few values if it has at most kMostWords, or up to this many that each repeat.
constexpr int64_t kMostRepeatedWords = 2000;
constexpr int64_t kLeastRepeats = 10;
constexpr size_t kLongestWord = 1000;  // The catalog holds each word of a packing.
constexpr size_t kDrawnRows = 256;
constexpr size_t kKeptHashes = 2048;       // Distinct values are counted to within about 2%.
constexpr int64_t kCuttingRows = 500'000;  // The sample that buckets are cut from.
constexpr size_t kColumnBytes = 16 << 10;  // Of one column, read at once.

Row ShortenedRowAt(const Batch& batch, size_t row) {
  Row values;
  for (const Vector& column : batch) {
    const bool is_bytes = column.type.physical() == Physical::kBytes && !column.nulls[row];
    values.push_back(is_bytes ? std::string(FirstCharacters(
                                    column.bytes[row].substr(0, 4 * kLongestKept), kLongestKept))
                              : column.Get(row));
  }
  return values;
}

// Refuses a row that is too large for a site to read back.
void RequireRowsWithin(const Batch& batch, size_t most) {
  if (BytesIn(batch) <= most) return;
  for (const size_t bytes : BytesByRow(batch)) {
    if (bytes <= most) continue;
    throw Error(fmt::format("A row is over {}, the most that this much memory allows. Nothing was "
                            "changed. Raise limits.memory and limits.query_memory.",
                            SizeText(static_cast<double>(most))),
                "54000");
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

// Sensitive text is sampled only if it has few values, so the catalog holds no names or notes.
Statistics Summarize(const std::vector<Row>& drawn, size_t position, const TableColumn& column,
                     int64_t distinct) {
  Statistics statistics{distinct};
  Row sample;
  for (const Row& row : drawn) sample.push_back(row[position]);
  const bool is_category = distinct <= kMostWords && std::ssize(drawn) > 2 * distinct;
  const bool may_keep =
      column.type.physical() != Physical::kBytes ||
      (column.type.is_text() && (column.placement == Placement::kPublic || is_category));
  if (!may_keep || sample.empty()) return statistics;
  std::sort(sample.begin(), sample.end(), [](const Value& a, const Value& b) {
    return IsNull(a) || IsNull(b) ? !IsNull(b) : Compare(a, b) < 0;
  });
  statistics.sample = std::make_shared<const Row>(std::move(sample));
  return statistics;
}

}  // namespace

SpooledRows::SpooledRows(const std::filesystem::path& scratch, std::vector<Type> types,
                         const RowSource& source, const LoadLimits& limits)
    : types_(std::move(types)),
      limits_(limits),
      spool_(scratch, limits.spooled),
      least_hashes_(types_.size()),
      text_bytes_(types_.size()) {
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
    drawn_[place] = ShortenedRowAt(batch, row);
  }
  for (size_t i = 0; i < batch.size(); ++i) {
    std::set<uint64_t>& least = least_hashes_[i];
    std::array<uint64_t, 256> recent{};  // A cache, so repeated values skip the set.
    uint64_t limit = least.size() < kKeptHashes ? UINT64_MAX : *least.rbegin();
    for (size_t row = 0; const uint64_t hash : HashesOf({&batch[i], 1})) {
      if (batch[i].nulls[row++] || hash >= limit || std::exchange(recent[hash % 256], hash) == hash)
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

std::vector<Survey> SpooledRows::SurveyFor(const Table& table) const {
  std::vector<Survey> surveys(types_.size());
  for (size_t i = 0; i < surveys.size(); ++i) {
    surveys[i].statistics = Summarize(drawn_, i, table.columns[i], DistinctIn(i));
    surveys[i].statistics.bytes =
        static_cast<double>(text_bytes_[i]) / static_cast<double>(std::max<int64_t>(size_, 1));
    if (table.columns[i].placement != Placement::kEncrypted) continue;
    // A small load has few values in any case, so what the table already holds counts too.
    const int64_t distinct = std::max(DistinctIn(i), table.columns[i].statistics.distinct);
    const bool are_few =
        distinct <= kMostWords ||
        (distinct <= kMostRepeatedWords && size_ + table.rows() >= kLeastRepeats * distinct);
    const bool is_text = types_[i].is_text();
    if (!is_text || are_few) surveys[i].packing = FitPacking(i);
    surveys[i].is_narrow =
        !is_text || (DistinctIn(i) <= kMostWords && size_ >= kLeastRowsPerWord * DistinctIn(i));
  }
  return surveys;
}

std::optional<ColumnPacking> SpooledRows::FitPacking(size_t column) const {
  const Type type = types_[column];
  const auto each_row = [&](auto visit) {
    Read({column}, kColumnBytes, [&](const Batch& batch) {
      for (size_t row = 0; row < RowCount(batch); ++row) {
        if (!batch[0].nulls[row]) visit(batch[0], row);
      }
    });
  };
  if (type.is_text()) {
    std::set<std::string, std::less<>> words;
    each_row([&](const Vector& values, size_t row) {
      const std::string_view word = values.bytes[row].substr(0, kLongestWord + 1);
      if (!words.contains(word)) words.emplace(word);
    });
    const bool brief = std::all_of(words.begin(), words.end(), [](const std::string& word) {
      return word.size() <= kLongestWord && IsUtf8(word);
    });
    return brief ? std::optional(ColumnPacking::OfWords({words.begin(), words.end()}))
                 : std::nullopt;
  }
  const bool is_wide = type.physical() == Physical::kWide;
  if (!is_wide && type.physical() != Physical::kInt) return std::nullopt;
  std::pair<Int128, Int128> ends;
  bool is_first = true;
  each_row([&](const Vector& values, size_t row) {
    const Int128 number = is_wide ? values.wides[row] : values.ints[row];
    if (std::exchange(is_first, false)) ends = {number, number};
    ends = {std::min(ends.first, number), std::max(ends.second, number)};
  });
  return ColumnPacking::OfNumbers(ends.first, ends.second);
}

std::vector<std::string> SpooledRows::CutRanges(size_t column, std::optional<int> buckets,
                                                int64_t least_rows) const {
  std::mt19937_64 random(1);
  std::vector<std::string> keys;
  int64_t filled = 0;
  const size_t mean_bytes = text_bytes_[column] / std::max<int64_t>(size_, 1) + 1;
  const int64_t most =
      std::min(kCuttingRows, static_cast<int64_t>(2 * limits_.sorted / mean_bytes));
  Read({column}, kColumnBytes, [&](const Batch& batch) {
    for (size_t row = 0; row < RowCount(batch); ++row) {
      if (batch[0].nulls[row]) continue;
      const size_t place = ++filled <= most ? keys.size() : random() % filled;
      if (place >= static_cast<size_t>(most)) continue;
      keys.resize(std::max(keys.size(), place + 1));
      keys[place] = IndexKeyOf(batch[0].Get(row));
    }
  });
  std::sort(keys.begin(), keys.end());
  // Each key of the sample stands for several rows.
  crypto::RangeCutter cutter(keys.size(), buckets,
                             filled <= most ? least_rows : least_rows * most / filled + 1);
  for (auto first = keys.begin(), end = first; first != keys.end(); first = end) {
    end = std::find_if(first, keys.end(), [&](const std::string& key) { return key != *first; });
    cutter.Add(*first, end - first);
  }
  return cutter.cuts();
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
      if (i == batch.size()) batch.emplace_back(types_[columns[i]]);
      spool_.Get(places[columns[i]], {&batch[i], 1});
    }
    if (BytesIn(batch) >= bytes || &places == &places_.back()) sink(std::exchange(batch, {}));
  }
}

}  // namespace cleave
