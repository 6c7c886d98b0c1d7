#include "proxy/duck/table_scan.h"

#include <algorithm>
#include <utility>

namespace cleave::duck {
namespace {

// A scan gives fewer rows at a time, so that no vector grows much past this.
constexpr size_t kSliceBytes = size_t{2} << 20;

// A stream that has failed is not read again, and one that has ended is freed at once.
std::optional<ChunkView> NextView(TableScan::Part& part) {
  ViewStream stream = std::exchange(part.stream, nullptr);
  std::optional<ChunkView> view = stream ? stream() : std::nullopt;
  if (!view || view->rows() == 0) return std::nullopt;
  part.stream = std::move(stream);
  return view;
}

// If wide rows are expected, a part starts with one row. Slices then double while the rows that
// the query makes stay narrow enough.
std::optional<TableScan::Slice> NextSlice(TableScan::Part& part, ValueBudget& budget) {
  const std::scoped_lock lock(part.mutex);
  std::optional<TableScan::Slice>& slice = part.latest;
  if (slice) slice->first += slice->rows;
  if (!slice || slice->first == slice->view.rows()) {
    slice.reset();
    std::optional<ChunkView> view = NextView(part);
    part.has_ended = !view;
    if (!view) return std::nullopt;
    slice = {std::move(*view)};
  }
  const ChunkView& view = slice->view;
  const size_t widest = std::max({budget.TakeWidestRow(), view.string_width(), size_t{1}});
  const size_t most = budget.expects_wide_rows() ? 2 * part.most_rows : view.rows();
  part.most_rows = std::max<size_t>(1, std::min(most, kSliceBytes / widest));
  slice->rows = std::min(part.most_rows, view.rows() - slice->first);
  return slice;
}

}  // namespace

std::optional<TableScan::Slice> TableScan::Next(const TableOpener& open, ValueBudget& budget,
                                                std::atomic<Part*>& own) {
  for (Part* part = own ? own.load() : Take(open); part; part = Take(open)) {
    own = part;
    if (std::optional<Slice> slice = NextSlice(*part, budget)) return slice;
  }
  return std::nullopt;
}

TableScan::Part* TableScan::Take(const TableOpener& open) {
  const std::scoped_lock lock(mutex_);
  if (!std::exchange(is_open_, true)) {
    for (ViewStream& stream : open()) parts_.emplace_back().stream = std::move(stream);
  }
  // Round and round, so that helpers spread out.
  for (size_t tried = 0; tried < parts_.size(); ++tried) {
    Part& part = parts_[taken_++ % parts_.size()];
    if (!part.has_ended) return &part;
  }
  return nullptr;
}

}  // namespace cleave::duck
