#include "rewriter/schema/statistics.h"

#include "rewriter/schema/cell_codec.h"

#include <algorithm>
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

double BytesOf(Type type, const Statistics& statistics) {
  constexpr double kOfUnknownText = 20;
  const size_t width = CellWidthOf(type);
  if (width > 0) return static_cast<double>(width);
  return 4 + (statistics.bytes > 0 ? statistics.bytes : kOfUnknownText);
}

}  // namespace cleave
