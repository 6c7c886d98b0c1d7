#pragma once

#include "proxy/load/loader.h"
#include "proxy/load/store.h"

// Changing the rows of a stored table. Segments never change: those that lose a row are replaced.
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

  bool Has(int64_t row_id) const;
  // The rows of the batch, which have those ids, that are not in the set.
  Batch DropFrom(const Vector& ids, Batch batch) const;
  bool Touches(const Segment& segment) const { return parts_.contains(segment.id); }
  int64_t CountIn(const Segment& segment) const;
  // Whether the segment was added whole, by AddAll.
  bool HasUnread(const Segment& segment) const;
  const TablePtr& table() const { return table_; }

 private:
  struct Part {
    std::vector<bool> marks;  // Empty if the set has all of the segment's rows or none.
    int64_t count = 0;
  };

  const Segment& SegmentOf(int64_t row_id) const;

  TablePtr table_;
  std::map<uint64_t, Part> parts_;
};

// Adds the rows of each partition whose values pass the test, and gives their number. The public
// site learns nothing of the test but which segments then go.
int64_t AddPartitions(const ReadContext& context, RowSet& rows,
                      const std::function<bool(const Row&)>& test, const std::stop_token& stop);

// Commits the table without the `removed` rows, and with the `added` ones. That source runs first,
// and may add to `removed`. Added rows get the current layout, and rows that are only copied out of
// a replaced segment keep theirs. The caller holds the table's lock.
void EditRows(Store& store, const RowSet& removed, const RowSource& added, const Report& report,
              const std::stop_token& stop = {});

}  // namespace cleave
