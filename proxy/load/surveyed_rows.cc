#include "proxy/load/surveyed_rows.h"

#include <algorithm>

#include "grammar/text.h"

namespace cleave {
namespace {

constexpr int64_t kMostWords = 200;
constexpr int64_t kLeastRowsPerWord = 100;
// Text has few values if it has at most kMostWords, or up to this many that each repeat.
constexpr int64_t kMostRepeatedWords = 2000;
constexpr int64_t kLeastRepeats = 10;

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

std::vector<Survey> SurveyedRows::SurveyFor(const Table& table) const {
  std::vector<Survey> surveys(types_.size());
  for (size_t i = 0; i < surveys.size(); ++i) {
    surveys[i].statistics = Summarize(drawn(), i, table.columns[i], DistinctIn(i));
    surveys[i].statistics.bytes =
        static_cast<double>(TextBytesIn(i)) / static_cast<double>(std::max<int64_t>(size(), 1));
    if (table.columns[i].placement != Placement::kEncrypted) continue;
    // A small load has few values in any case, so what the table already holds counts too.
    const int64_t distinct = std::max(DistinctIn(i), table.columns[i].statistics.distinct);
    const bool are_few =
        distinct <= kMostWords ||
        (distinct <= kMostRepeatedWords && size() + table.rows() >= kLeastRepeats * distinct);
    const bool is_text = types_[i].is_text();
    if (!is_text || are_few) surveys[i].packing = FitPacking(i);
    surveys[i].is_narrow =
        !is_text || (DistinctIn(i) <= kMostWords && size() >= kLeastRowsPerWord * DistinctIn(i));
  }
  return surveys;
}

std::optional<ColumnPacking> SurveyedRows::FitPacking(size_t column) const {
  const Type type = types_[column];
  if (type.is_text()) {
    const auto words = WordsIn(column);
    if (!words || !std::ranges::all_of(*words, IsUtf8)) return std::nullopt;
    return ColumnPacking::OfWords({words->begin(), words->end()});
  }
  if (type.physical() != Physical::kWide && type.physical() != Physical::kInt) return std::nullopt;
  const auto [least, greatest] = EndsOf(column);
  return ColumnPacking::OfNumbers(least, greatest);
}

KeySample SurveyedRows::SortedKeys(size_t column, std::optional<int> buckets) const {
  KeySample sample = SampleKeys(column, buckets.value_or(crypto::RangeCutter::kDefaultBuckets));
  std::ranges::sort(sample.keys);
  return sample;
}

std::vector<std::string> KeySample::Cuts(std::optional<int> buckets, int64_t least_rows) const {
  // Each key of the sample stands for several rows.
  const int64_t drawn_keys = std::ssize(keys);
  crypto::RangeCutter cutter(
      keys.size(), buckets,
      out_of <= drawn_keys ? least_rows : least_rows * drawn_keys / out_of + 1);
  for (auto first = keys.begin(), end = first; first != keys.end(); first = end) {
    end = std::find_if(first, keys.end(), [&](const std::string& key) { return key != *first; });
    cutter.Add(*first, end - first);
  }
  return cutter.cuts();
}

}  // namespace cleave
