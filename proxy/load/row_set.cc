#include "proxy/load/row_set.h"

#include <algorithm>

#include "proxy/load/source_table.h"
#include "rewriter/schema/layout.h"

namespace cleave {
namespace {

// Deleted rows slow the queries on their segment, so only a large saving is worth that.
constexpr int64_t kLeastSparedRows = 10'000;
constexpr int64_t kLeastRowsPerDeleted = 8;
// Each query on the table lists them all.
constexpr int64_t kMostDeletedRows = 20'000;

}  // namespace

const Segment& RowSet::SegmentOf(int64_t row_id) const {
  if (const Segment* segment = table_->SegmentOfRow(row_id)) return *segment;
  throw Damaged(*table_);
}

bool RowSet::Add(int64_t row_id) {
  if (Has(row_id)) return false;
  const Segment& segment = SegmentOf(row_id);
  Part& part = parts_[segment.id];
  part.marks.resize(segment.rows);
  part.marks[row_id - segment.first_row] = true;
  ++part.count;
  return true;
}

void RowSet::AddAll(const Segment& segment) { parts_[segment.id] = {{}, segment.rows}; }

void RowSet::Touch(const Segment& segment) { parts_.try_emplace(segment.id); }

void RowSet::SpareLargeSegments() {
  int64_t total = 0;
  for (const Segment& segment : table_->segments) total += segment.rows - segment.live_rows();
  for (const Segment& segment : table_->segments) {
    const int64_t count = CountIn(segment);
    const int64_t deleted = segment.rows - segment.live_rows() + count;
    // Rows at home must not use up the number that split rows may have.
    if (count == 0 || table_->HomeOf(segment) != Home::kNone) continue;
    const bool is_spared = segment.rows >= kLeastSparedRows && total + count <= kMostDeletedRows &&
                           deleted * kLeastRowsPerDeleted <= segment.rows;
    parts_.at(segment.id).is_spared = is_spared;
    if (is_spared) total += count;
  }
}

bool RowSet::Has(int64_t row_id) const {
  const Segment& segment = SegmentOf(row_id);
  const auto found = parts_.find(segment.id);
  if (found == parts_.end()) return false;
  const Part& part = found->second;
  return part.marks.empty() ? part.count > 0 : part.marks[row_id - segment.first_row];
}

Batch RowSet::Select(const Vector& ids, Batch batch, bool members) const {
  std::vector<size_t> chosen;
  for (size_t row = 0; row < ids.size(); ++row) {
    if (Has(ids.ints[row]) == members) chosen.push_back(row);
  }
  if (chosen.size() == ids.size()) return batch;
  return Pick(batch, chosen);
}

Batch RowSet::DropFrom(const Vector& ids, Batch batch) const {
  return Select(ids, std::move(batch), /*members=*/false);
}

Batch RowSet::TakeFrom(const Vector& ids, Batch batch) const {
  return Select(ids, std::move(batch), /*members=*/true);
}

int64_t RowSet::CountIn(const Segment& segment) const {
  return Touches(segment) ? parts_.at(segment.id).count : 0;
}

bool RowSet::HasUnread(const Segment& segment) const {
  return CountIn(segment) > 0 && parts_.at(segment.id).marks.empty();
}

bool RowSet::Spares(const Segment& segment) const {
  return Touches(segment) && parts_.at(segment.id).is_spared;
}

Segment RowSet::WithRowsDeleted(Segment segment) const {
  std::vector<int64_t> ids = segment.deleted ? *segment.deleted : std::vector<int64_t>();
  const std::vector<bool>& marks = parts_.at(segment.id).marks;
  for (int64_t row = 0; row < segment.rows; ++row) {
    if (marks[row]) ids.push_back(segment.first_row + row);
  }
  std::ranges::sort(ids);
  segment.deleted = std::make_shared<const std::vector<int64_t>>(std::move(ids));
  return segment;
}

int64_t AddPartitions(const ReadContext& context, RowSet& rows,
                      const std::function<bool(const Row&)>& test, const std::stop_token& stop) {
  const std::vector<size_t> keys = PartitionKeys(*rows.table());
  int64_t added = 0;
  for (const TablePtr& view : SplitByGeneration(rows.table())) {
    if (HasClearPartitions(*view)) {
      for (const Segment& segment : view->segments) {
        if (!test(segment.partition)) continue;
        rows.AddAll(segment);
        added += segment.live_rows();
      }
      continue;
    }
    ReadColumns(context, view, keys, stop, [&](const Vector& ids, const Batch& batch) {
      for (size_t row = 0; row < ids.size(); ++row) {
        Row partition = RowAt(batch, row);
        if (!test(partition) || !rows.Add(ids.ints[row])) continue;
        rows.Keep(std::move(partition));
        ++added;
      }
    });
  }
  rows.SpareLargeSegments();
  return added;
}

void CheckSparedSegments(const ReadContext& context, const RowSet& rows,
                         const std::stop_token& stop) {
  Table spared = *rows.table();
  std::erase_if(spared.segments, [&](const Segment& segment) { return !rows.Spares(segment); });
  for (const TablePtr& view : SplitByGeneration(std::make_shared<const Table>(std::move(spared)))) {
    std::vector<size_t> clear = AllPositions(*view);
    std::erase_if(clear, [&](size_t position) {
      return view->columns[position].placement != Placement::kPublic;
    });
    if (!view->segments.empty())
      ReadColumns(context, view, clear, stop, [](const Vector&, const Batch&) {});
  }
}

void ReadRows(const ReadContext& context, const RowSet& rows, const std::stop_token& stop,
              const NumberedSink& sink) {
  Table touched = *rows.table();
  std::erase_if(touched.segments, [&](const Segment& segment) { return !rows.Touches(segment); });
  ReadVerified(context, touched, stop, [&](const Vector& ids, Batch batch) {
    batch = rows.TakeFrom(ids, std::move(batch));
    if (RowCount(batch) > 0) sink(rows.TakeFrom(ids, {ids})[0], std::move(batch));
  });
}

}  // namespace cleave
