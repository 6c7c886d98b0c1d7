#pragma once

#include <memory>
#include <vector>

#include "rewriter/types/type.h"
#include "rewriter/types/value.h"

namespace cleave {

// The least few hashes of a column's values, ascending. Those of several loads can be merged.
using Sketch = std::vector<uint32_t>;
constexpr size_t kSketchedHashes = 256;  // Distinct values are counted to within about 6%.

Sketch MergedSketch(const Sketch& a, const Sketch& b);
int64_t DistinctCountOf(const Sketch& sketch);

// What loads saw of a column. Only estimates rest on it.
struct Statistics {
  int64_t distinct = 0;  // 0 if unknown.
  double bytes = 0;      // The mean length of a text or binary value; 0 if unknown.
  // Values drawn at random, and sorted so that those of two columns do not form rows. May be null.
  std::shared_ptr<const std::vector<Value>> sample;
  std::shared_ptr<const Sketch> sketch;  // Of an indexed column. May be null.
};

// The statistics of a column of `had` rows, once it has `more`.
Statistics MergedStatistics(const Statistics& known, int64_t had, const Statistics& added,
                            int64_t more);

// The expected size of one value, on its way from a site.
double BytesOf(Type type, const Statistics& statistics);

}  // namespace cleave
