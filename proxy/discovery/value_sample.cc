#include "proxy/discovery/value_sample.h"

#include <cmath>

#include "grammar/text.h"
#include "rewriter/types/value_text.h"

namespace cleave {
namespace {

constexpr size_t kKeptCharacters = 2000;
// Past the first rows, only one in kSampleStride is looked at, so that a large load is not slowed.
constexpr size_t kRowsSeenWhole = 30'000;
constexpr size_t kSampleStride = 61;

// A whole number that is stored as DOUBLE may be an identifier, so it gets no exponent.
std::string SampledText(const Value& value, Type type) {
  if (type == kDouble && std::abs(AsReal(value)) < 1e18 &&
      AsReal(value) == std::trunc(AsReal(value)))
    return std::to_string(static_cast<int64_t>(AsReal(value)));
  return std::string(Trim(FirstCharacters(ToText(value, type), kKeptCharacters)));
}

}  // namespace

void ValueSample::Add(const Vector& values) {
  for (size_t row = 0; row < values.size(); ++row) {
    if (values.nulls[row]) continue;
    ++rows_;
    if (rows_ > kRowsSeenWhole && rows_ % kSampleStride != 0) continue;
    std::string text = SampledText(values.Get(row), values.type);
    if (text.empty()) continue;
    const size_t hash = std::hash<std::string>()(text);
    by_hash_.try_emplace(hash, std::move(text));
    if (by_hash_.size() > kKeptValues) by_hash_.erase(std::prev(by_hash_.end()));
  }
}

std::vector<std::string_view> ValueSample::values() const {
  std::vector<std::string_view> values;
  for (const auto& entry : by_hash_) values.push_back(entry.second);
  return values;
}

}  // namespace cleave
