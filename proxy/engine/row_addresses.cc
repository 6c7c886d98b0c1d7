#include "proxy/engine/row_addresses.h"

namespace cleave {

std::optional<std::vector<PackingRun>> FindAddresses(const Table& table,
                                                     std::span<const int64_t> row_ids,
                                                     std::vector<crypto::CellAddress>& addresses) {
  std::vector<PackingRun> runs;
  addresses.resize(row_ids.size());
  for (size_t row = 0; row < row_ids.size();) {
    const Segment* segment = table.SegmentOfRow(row_ids[row]);
    if (!segment) return std::nullopt;
    const uint64_t id = segment->id;
    const int64_t first = segment->first_row;
    const int64_t end = segment->end_row();
    for (; row < row_ids.size() && row_ids[row] >= first && row_ids[row] < end; ++row)
      addresses[row] = {id, static_cast<uint64_t>(row_ids[row])};
    if (runs.empty() || runs.back().packing != segment->packing.get())
      runs.push_back({segment->packing.get()});
    runs.back().end = row;
  }
  return runs;
}

}  // namespace cleave
