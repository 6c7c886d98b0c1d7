#pragma once

#include <deque>
#include <future>

#include "proxy/load/announcements.h"
#include "proxy/load/contexts.h"
#include "proxy/load/fragment_encoder.h"
#include "proxy/sites/segment_file.h"

namespace cleave {

// Announces the fragment, and creates it if it is not there.
void OpenFragment(const LoadContext& context, const Table& table, Side side);

// Writes one site's part of a table's new segments, and encodes the rows on all cores.
class FragmentWriter {
 public:
  FragmentWriter(const LoadContext& context, const Table& table, Side side,
                 const duck::Database& database);

  // Whole rows of the table, which follow the `segment.rows` that the segment already has.
  void Append(const Segment& segment, const std::shared_ptr<const Batch>& rows);
  // Records the segment's digest, and delivers it in the background, perhaps with later ones. The
  // segment must stay in place until AwaitDelivery, by which its size is recorded.
  void Finish(Segment& segment);
  // Delivers all that is finished, or throws.
  void AwaitDelivery();
  // Whether the segment is known to be at the site.
  bool HasDelivered(const Segment& segment) const { return delivered_.contains(&segment); }

 private:
  // Of the segments in one delivery, where they are known.
  using Sizes = std::map<Segment*, std::optional<int64_t>>;

  // The rows of a segment that is small enough to go in a bundle.
  struct Held {
    Segment* segment = nullptr;
    std::vector<Batch> batches;
    size_t bytes = 0;
  };

  std::unique_ptr<SegmentFile> FileOf(const Held& held) const;
  void Deliver(Segment& segment, std::unique_ptr<SegmentFile> file);
  void DeliverHeld();
  void DeliverBundle(std::vector<Held> bundle);
  void Dispatch(std::unique_ptr<SegmentFile> file,
                std::function<Sizes(SegmentFile&, const TableName&)> deliver);
  void AwaitLast();
  void TakeEncoded();

  Announcements announcements_;  // First, so that it outlasts any delivery.
  const crypto::Keyring& keyring_;
  const Table& table_;
  Side side_;
  Site& site_;
  const duck::Database& database_;
  size_t row_group_bytes_;
  std::vector<Field> fields_;
  // The batches of a segment go to the encoders by turns. Each has at most one at a time.
  size_t most_encoders_;
  std::deque<FragmentEncoder> encoders_;
  std::deque<std::future<Batch>> encoding_;
  size_t batches_ = 0;
  const bool bundles_;
  // The open segment's rows are in one of these two.
  Held open_;
  std::unique_ptr<SegmentFile> file_;
  std::vector<Held> held_;
  size_t held_bytes_ = 0;
  std::set<const Segment*> delivered_;
  std::future<Sizes> delivery_;
};

}  // namespace cleave
