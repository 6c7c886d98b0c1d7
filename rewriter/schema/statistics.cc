#include "rewriter/schema/statistics.h"

#include "rewriter/schema/cell_codec.h"

#include <algorithm>
#include <cmath>
#include <iterator>

namespace cleave {

Sketch MergedSketch(const Sketch& a, const Sketch& b) {
  Sketch both;
  std::ranges::set_union(a, b, std::back_inserter(both));
  both.resize(std::min(both.size(), kSketchedHashes));
  return both;
}

int64_t DistinctCountOf(const Sketch& sketch) {
  if (sketch.size() < kSketchedHashes) return std::ssize(sketch);
  return static_cast<int64_t>((kSketchedHashes - 1) * 0x1p32 / sketch.back());
}

Statistics MergedStatistics(const Statistics& known, int64_t had, const Statistics& added,
                            int64_t more) {
  Statistics both = more > had ? added : known;
  both.bytes =
      std::lerp(known.bytes, added.bytes,
                static_cast<double>(more) / static_cast<double>(std::max<int64_t>(more + had, 1)));
  both.distinct = std::max(known.distinct, added.distinct);
  both.sketch = known.sketch;
  if (!added.sketch) return both;
  Sketch merged = MergedSketch(known.sketch ? *known.sketch : Sketch(), *added.sketch);
  // A sketch still has the values of deleted rows.
  both.distinct = std::max(both.distinct, std::min(DistinctCountOf(merged), had + more));
  if (!known.sketch || merged != *known.sketch)
    both.sketch = std::make_shared<const Sketch>(std::move(merged));
  return both;
}

double BytesOf(Type type, const Statistics& statistics) {
  constexpr double kOfUnknownText = 20;
  const size_t width = CellWidthOf(type);
  if (width > 0) return static_cast<double>(width);
  return 4 + (statistics.bytes > 0 ? statistics.bytes : kOfUnknownText);
}

}  // namespace cleave
