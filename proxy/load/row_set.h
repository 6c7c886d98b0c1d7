#pragma once

#include "proxy/load/partitions.h"
#include "proxy/load/stored_rows.h"

namespace cleave {

// Some rows of one snapshot of a table.
class RowSet {
 public:
  explicit RowSet(TablePtr table) : table_(std::move(table)) {}

  // False if the row was already in the set. Throws if the table has no such row.
  bool Add(int64_t row_id);
  void AddAll(const Segment& segment);
  // Marks the segment to be written anew, though none of its rows is in the set.
  void Touch(const Segment& segment);
  // Says that the partition is to exist when the set's rows are gone, even if it has none then.
  void Keep(Row partition) { kept_.insert(std::move(partition)); }
  // Chooses the large segments that have few rows in the set. Those are not written anew when the
  // rows are removed, but list them as deleted.
  void SpareLargeSegments();

  bool Has(int64_t row_id) const;
  // The rows of the batch, which have those ids, that are not in the set.
  Batch DropFrom(const Vector& ids, Batch batch) const;
  // The others.
  Batch TakeFrom(const Vector& ids, Batch batch) const;
  bool Touches(const Segment& segment) const { return parts_.contains(segment.id); }
  int64_t CountIn(const Segment& segment) const;
  // Whether the segment was added whole, by AddAll.
  bool HasUnread(const Segment& segment) const;
  bool Spares(const Segment& segment) const;
  // For a segment that is spared.
  Segment WithRowsDeleted(Segment segment) const;
  const Partitions& kept() const { return kept_; }
  const TablePtr& table() const { return table_; }

 private:
  struct Part {
    std::vector<bool> marks;  // Empty if the set has all of the segment's rows or none.
    int64_t count = 0;
    bool is_spared = false;
  };

  const Segment& SegmentOf(int64_t row_id) const;
  Batch Select(const Vector& ids, Batch batch, bool members) const;

  TablePtr table_;
  std::map<uint64_t, Part> parts_;
  Partitions kept_;
};

// Adds the rows of each partition whose values pass the test, and gives their number. The public
// site learns nothing of the test but which segments then go.
int64_t AddPartitions(const ReadContext& context, RowSet& rows,
                      const std::function<bool(const Row&)>& test, const std::stop_token& stop);

// Throws unless the public site has the rows and clear values of the segments that are spared.
// A write that went by altered values would otherwise make them last.
void CheckSparedSegments(const ReadContext& context, const RowSet& rows,
                         const std::stop_token& stop);

// Gives the set's rows, with their ids and all of their columns.
void ReadRows(const ReadContext& context, const RowSet& rows, const std::stop_token& stop,
              const NumberedSink& sink);

}  // namespace cleave
