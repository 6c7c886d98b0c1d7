#include "proxy/sites/row_tally.h"

#include <fmt/core.h>

namespace cleave {

RowTally RowTally::Of(const Segment& segment) {
  const auto sum_below = [](int64_t end) {
    const auto triangle = [](Int128 n) { return n * (n - 1) / 2; };
    return end / kModulus * triangle(kModulus) + triangle(end % kModulus);
  };
  return {segment.rows,
          static_cast<int64_t>(sum_below(segment.end_row()) - sum_below(segment.first_row))};
}

SqlQuery TallyQuery(std::string_view from, std::string_view segment) {
  return {fmt::format(
              "SELECT {0}, count(*), CAST(sum(cleave_row % {1}) AS BIGINT) FROM {2} GROUP BY {0}",
              segment, RowTally::kModulus, from),
          {kString, kBigInt, kBigInt}};
}

BatchSink TallySink(RowTallies& tallies) {
  return [&tallies](const Batch& batch) {
    for (size_t row = 0; row < RowCount(batch); ++row)
      tallies[std::string(batch[0].bytes[row])] = {batch[1].ints[row], batch[2].ints[row]};
  };
}

}  // namespace cleave
