#pragma once

#include <map>
#include <string>

#include "proxy/sites/sql_query.h"

namespace cleave {

// What a site says of a segment without sending its rows. The sum tells apart two sets of rows of
// one size, unless the site means to deceive.
struct RowTally {
  static constexpr int64_t kModulus = int64_t{1} << 31;

  // Of the segment as it was written.
  static RowTally Of(const Segment& segment);
  void Add(int64_t row_id) {
    ++rows;
    id_sum += row_id % kModulus;
  }
  bool operator==(const RowTally&) const = default;

  int64_t rows = 0;
  int64_t id_sum = 0;  // Of the row ids, each modulo kModulus.
};

// By the names of segments. One with no rows may be left out.
using RowTallies = std::map<std::string, RowTally>;

// The query for the tallies of the rows in `from`. `segment` is the SQL of their segment's name.
SqlQuery TallyQuery(std::string_view from, std::string_view segment);
// Takes that query's rows.
BatchSink TallySink(RowTallies& tallies);

}  // namespace cleave
