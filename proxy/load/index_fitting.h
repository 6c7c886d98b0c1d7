#pragma once

#include "proxy/load/contexts.h"
#include "proxy/load/surveyed_rows.h"

namespace cleave {

// The index under which a load adds its rows to a column: one that the column has and that fits
// them, or else a new one. `table` has the statistics with those rows counted in. `earlier` has the
// segments whose indexes may be used.
IndexPtr FitIndex(const LoadContext& context, const SurveyedRows& rows, const Table& table,
                  const Table& earlier, size_t position);

// Whether a range index has a bucket id of one of the others, as no two of a column may.
bool ShareAnId(const crypto::BucketIndex& fresh, const std::vector<IndexPtr>& others);

}  // namespace cleave
