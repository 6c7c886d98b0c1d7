#pragma once

#include <list>

#include "proxy/load/fragment_writer.h"
#include "proxy/load/load_limits.h"

namespace cleave {

// Cuts a stream of rows into segments, at a number of rows or of bytes, and wherever the clear
// partition values or the period of recent rows change, and writes them to the sites.
class SegmentCutter {
 public:
  static constexpr int64_t kMostRows = 1'000'000;

  using Notice = std::function<void(const Segment&)>;

  // `rows` is how many will come. `on_delivery` gets each segment once it is at every site.
  SegmentCutter(const LoadContext& context, const Table& table, const duck::Database& database,
                int64_t rows, std::shared_ptr<const Packing> packing, Notice on_delivery);

  // The rows must come sorted by the SortOrderOf the table.
  void Append(Batch rows);
  std::vector<Segment> Finish();

 private:
  Row PartitionOf(const Batch& batch, size_t row) const;
  Value PeriodAt(const Batch& batch, size_t row) const;
  bool BelongsInOpenSegment(const Batch& batch, size_t row) const;
  // Counts a row that the open segment will get. False if that row should be its last.
  bool HasRoomAfter(size_t bytes);
  void Extend(const std::shared_ptr<const Batch>& rows);
  void Widen(size_t position, const Vector& values);
  void CloseSegment();
  void NoteDeliveries();

  struct Fill {
    size_t rows = 0;
    size_t bytes = 0;
    size_t vector_bytes = 0;  // Since the last multiple of a vector's rows.
  };

  LoadLimits limits_;
  Fill fill_;
  int64_t next_row_;
  std::shared_ptr<const Packing> packing_;
  uint64_t packing_id_;
  Notice on_delivery_;
  std::list<FragmentWriter> writers_;
  std::vector<size_t> keys_;
  std::optional<size_t> day_key_;
  int64_t first_recent_day_;
  std::vector<size_t> spanned_;
  Segment open_;
  Value open_period_;
  std::list<Segment> closed_;
  std::vector<const Segment*> on_their_way_;
};

}  // namespace cleave
