#include "proxy/load/segment_cutter.h"

#include <algorithm>
#include <bit>
#include <utility>

#include "proxy/load/row_router.h"
#include "proxy/load/shuffle.h"

namespace cleave {

SegmentCutter::SegmentCutter(const LoadContext& context, const Table& table,
                             const duck::Database& database, int64_t rows,
                             std::shared_ptr<const Packing> packing, Notice on_delivery)
    : limits_(context.query_memory),
      next_row_(context.catalog.ReserveRowIdsOf(table, rows)),
      packing_(std::move(packing)),
      packing_id_(packing_ ? crypto::RandomWord() : 0),
      on_delivery_(std::move(on_delivery)),
      keys_(SegmentKeysOf(table)),
      day_key_(DayKeyOf(table)),
      first_recent_day_(FirstRecentDay(table.residency)),
      spanned_(SpannedColumns(table)) {
  for (const Side side : table.sides()) writers_.emplace_back(context, table, side, database);
}

void SegmentCutter::Append(Batch rows) {
  const auto shared = std::make_shared<const Batch>(std::move(rows));
  const Batch& batch = *shared;
  const std::vector<size_t> sizes = BytesByRow(batch);
  for (size_t first = 0; first < sizes.size();) {
    if (open_.rows == 0) {
      open_ = {crypto::RandomWord(), next_row_, 0, PartitionOf(batch, first), {}, packing_,
               packing_id_};
      open_period_ = PeriodAt(batch, first);
    }
    size_t end = first;
    bool has_room = true;
    while (has_room && end < sizes.size() && (fill_.rows == 0 || BelongsInOpenSegment(batch, end)))
      has_room = HasRoomAfter(sizes[end++]);
    if (end - first == sizes.size()) {
      Extend(shared);
    } else if (end > first) {
      Extend(std::make_shared<const Batch>(Slice(batch, first, end - first)));
    }
    if (!has_room || end < sizes.size()) CloseSegment();
    first = end;
  }
}

// DuckDB holds all rows of a vector at once, so a segment ends where those outgrow a row group.
// Where possible it ends at a power of two, so that its length does not show the provider which
// rows have long private values.
bool SegmentCutter::HasRoomAfter(size_t bytes) {
  const size_t in_vector = fill_.rows++ % SegmentFile::kVectorRows + 1;
  fill_.bytes += bytes;
  fill_.vector_bytes = (in_vector == 1 ? 0 : fill_.vector_bytes) + bytes;
  return fill_.rows < kMostRows &&
         (fill_.bytes < limits_.segment || !std::has_single_bit(fill_.rows)) &&
         fill_.vector_bytes < limits_.row_group * (std::has_single_bit(in_vector) ? 1 : 3);
}

void SegmentCutter::NoteDeliveries() {
  std::erase_if(on_their_way_, [&](const Segment* segment) {
    const bool is_there = std::ranges::all_of(
        writers_, [&](const FragmentWriter& writer) { return writer.HasDelivered(*segment); });
    if (is_there) on_delivery_(*segment);
    return is_there;
  });
}

std::vector<Segment> SegmentCutter::Finish() {
  if (open_.rows > 0) CloseSegment();
  for (FragmentWriter& writer : writers_) writer.AwaitDelivery();
  NoteDeliveries();
  return {closed_.begin(), closed_.end()};
}

Row SegmentCutter::PartitionOf(const Batch& batch, size_t row) const {
  Row values;
  for (const size_t key : keys_) values.push_back(batch[key].Get(row));
  return values;
}

Value SegmentCutter::PeriodAt(const Batch& batch, size_t row) const {
  return day_key_ ? PeriodOf(batch[*day_key_].Get(row), batch[*day_key_].type, first_recent_day_)
                  : Value();
}

bool SegmentCutter::BelongsInOpenSegment(const Batch& batch, size_t row) const {
  if (!keys_.empty() && PartitionOf(batch, row) != open_.partition) return false;
  const Value period = PeriodAt(batch, row);
  if (period == open_period_) return true;
  // Sparse weeks share a segment, or a calendar would make thousands. Not those about to leave.
  constexpr size_t kLeastRows = 1000;
  return fill_.rows < kLeastRows && !IsNull(period) && !IsNull(open_period_) &&
         AsInt(open_period_) > first_recent_day_ + kDaysPerWeek;
}

void SegmentCutter::Extend(const std::shared_ptr<const Batch>& rows) {
  for (FragmentWriter& writer : writers_) writer.Append(open_, rows);
  for (const size_t position : spanned_) Widen(position, rows->at(position));
  open_.rows += static_cast<int64_t>(RowCount(*rows));
}

void SegmentCutter::Widen(size_t position, const Vector& values) {
  const auto widen = [&]<typename Number>(const std::vector<Number>& numbers) {
    std::pair<Value, Value>* span = nullptr;
    for (size_t row = 0; row < numbers.size(); ++row) {
      if (values.nulls[row]) continue;
      if (!span)
        span = &open_.spans.try_emplace(position, numbers[row], numbers[row]).first->second;
      if (numbers[row] < std::get<Number>(span->first)) span->first = numbers[row];
      if (numbers[row] > std::get<Number>(span->second)) span->second = numbers[row];
    }
  };
  values.type == kDate ? widen(values.ints) : widen(values.wides);
}

void SegmentCutter::CloseSegment() {
  next_row_ += open_.rows;
  fill_ = {};
  closed_.push_back(std::exchange(open_, {}));
  for (FragmentWriter& writer : writers_) writer.Finish(closed_.back());
  on_their_way_.push_back(&closed_.back());
  NoteDeliveries();
}

}  // namespace cleave
