#include "proxy/load/edits.h"

#include <fmt/core.h>

#include <algorithm>

#include "grammar/error.h"
#include "proxy/load/source_table.h"
#include "proxy/load/stored_rows.h"
#include "rewriter/schema/layout.h"

namespace cleave {
namespace {

// The view must have one layout.
Table WithSegments(const Table& view, const std::function<bool(const Segment&)>& is_wanted) {
  Table part = WithLayout(view, CurrentLayout(view));
  std::copy_if(view.segments.begin(), view.segments.end(), std::back_inserter(part.segments),
               is_wanted);
  return part;
}

Table Untouched(const Table& view, const RowSet& removed) {
  return WithSegments(view, [&](const Segment& segment) { return !removed.Touches(segment); });
}

// The rows that stay, of the view's segments that are replaced. A segment that loses all of its
// rows is read too if they were chosen one by one, as the site may have lied about their values.
void ReadSurvivors(const ReadContext& context, const Table& view, const RowSet& removed,
                   const std::stop_token& stop, const BatchSink& sink) {
  const Table touched = WithSegments(view, [&](const Segment& segment) {
    return removed.Touches(segment) && !removed.HasUnread(segment);
  });
  ReadVerified(context, touched, stop, [&](const Vector& ids, Batch batch) {
    batch = removed.DropFrom(ids, std::move(batch));
    if (RowCount(batch) > 0) sink(std::move(batch));
  });
}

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

bool RowSet::Has(int64_t row_id) const {
  const Segment& segment = SegmentOf(row_id);
  const auto found = parts_.find(segment.id);
  if (found == parts_.end()) return false;
  const Part& part = found->second;
  return part.marks.empty() ? part.count > 0 : part.marks[row_id - segment.first_row];
}

Batch RowSet::DropFrom(const Vector& ids, Batch batch) const {
  std::vector<size_t> kept;
  for (size_t row = 0; row < ids.size(); ++row) {
    if (!Has(ids.ints[row])) kept.push_back(row);
  }
  if (kept.size() == ids.size()) return batch;
  return Pick(batch, kept);
}

int64_t RowSet::CountIn(const Segment& segment) const {
  return Touches(segment) ? parts_.at(segment.id).count : 0;
}

bool RowSet::HasUnread(const Segment& segment) const {
  return CountIn(segment) > 0 && parts_.at(segment.id).marks.empty();
}

int64_t AddPartitions(const ReadContext& context, RowSet& rows,
                      const std::function<bool(const Row&)>& test, const std::stop_token& stop) {
  const std::vector<size_t> keys = PartitionKeys(*rows.table());
  int64_t added = 0;
  for (const TablePtr& view : SplitByLayout(rows.table())) {
    if (std::all_of(keys.begin(), keys.end(),
                    [&](size_t key) { return view->columns[key].cuts_segments(); })) {
      for (const Segment& segment : view->segments) {
        if (!test(segment.partition)) continue;
        rows.AddAll(segment);
        added += segment.rows;
      }
      continue;
    }
    ReadColumns(context, view, keys, stop, [&](const Vector& ids, const Batch& batch) {
      for (size_t row = 0; row < ids.size(); ++row)
        added += test(RowAt(batch, row)) && rows.Add(ids.ints[row]);
    });
  }
  return added;
}

void EditRows(Store& store, const RowSet& removed, const RowSource& added, const Report& report,
              const std::stop_token& stop) {
  const Table& before = *removed.table();
  const std::vector<TablePtr> views = SplitByLayout(removed.table());
  bool has_new_rows = false;
  const auto spool = [&](const Table& view, const RowSource& first) {
    const RowSource rows = [&](const BatchSink& sink) {
      if (first)
        first([&](Batch batch) {
          has_new_rows |= RowCount(batch) > 0;
          sink(std::move(batch));
        });
      ReadSurvivors(store, view, removed, stop, sink);
    };
    return Load(store, TypesOf(before.columns), rows, report, stop);
  };
  Table after;
  {
    Load load = spool(*views.front(), added);
    if (load.rows() == 0 &&
        std::none_of(before.segments.begin(), before.segments.end(),
                     [&](const Segment& segment) { return removed.Touches(segment); }))
      return;
    after = Untouched(*views.front(), removed);
    // If no segment of the layout is left, its indexes can be cut anew, to fit the rows.
    if (load.rows() > 0) {
      after = after.segments.empty() ? load.AsNewGeneration(before, SpecsAsStored(before))
                                     : load.AddedTo(std::move(after), has_new_rows);
    }
  }
  for (const TablePtr& view : std::span(views).subspan(1)) {
    Load load = spool(*view, nullptr);
    Table kept = Untouched(*view, removed);
    if (load.rows() > 0) kept = load.AddedTo(std::move(kept), /*has_new_rows=*/false);
    AddSegmentsOf(kept, after);
  }
  if (stop.stop_requested()) throw Cancelled();
  Commit(store, std::move(after));
}

}  // namespace cleave
