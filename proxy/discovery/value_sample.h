#pragma once

#include <map>
#include <string>
#include <vector>

#include "rewriter/types/batch.h"

namespace cleave {

// A few hundred of a column's distinct values, as text. Those with the least hashes are kept, so a
// placeholder such as "N/A" counts once, however often it occurs.
class ValueSample {
 public:
  static constexpr size_t kKeptValues = 300;

  void Add(const Vector& values);
  // None is NULL or blank.
  std::vector<std::string_view> values() const;

 private:
  std::map<size_t, std::string> by_hash_;
  size_t rows_ = 0;
};

}  // namespace cleave
