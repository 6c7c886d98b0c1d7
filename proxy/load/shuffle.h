#pragma once

#include "proxy/load/spooled_rows.h"

namespace cleave {

// The columns by which a load sorts its rows. Only what the public site sees of them counts.
struct SortOrder {
  std::vector<size_t> keys;
  // A clear key that only divides the rows into a few periods of equal size.
  std::optional<size_t> coarse;
};

// The clear partition keys. A segment has one value of each.
std::vector<size_t> SegmentKeysOf(const Table& table);
SortOrder SortOrderOf(const Table& table);
// The least index key of each of the coarse key's periods but the first.
std::vector<std::string> PeriodsOf(const SurveyedRows& rows, const SortOrder& order);

// Gives the rows in the table's SortOrder, with ties in a secret random order.
void ReadShuffled(const SpooledRows& rows, const Table& table, const std::filesystem::path& scratch,
                  const BatchSink& sink);

}  // namespace cleave
