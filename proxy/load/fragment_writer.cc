#include "proxy/load/fragment_writer.h"

#include <algorithm>
#include <utility>

#include "grammar/error.h"
#include "proxy/load/load_limits.h"
#include "rewriter/schema/layout.h"

namespace cleave {
namespace {

constexpr size_t kMostBundledBytes = size_t{1} << 20;  // Of one segment.
// A bundle costs a job, which takes about as long as loading this many files.
constexpr size_t kLeastInBundle = 32;

// The table may be null.
bool HasSegmentIn(const TablePtr& table, const SiteObject& fragment) {
  if (!table) return false;
  const auto fragments = FragmentsOf(*table);
  return std::ranges::any_of(table->segments, [&](const Segment& segment) {
    return std::ranges::count(fragments.at(LayoutIdOf(*table, segment)), fragment) > 0;
  });
}

}  // namespace

void OpenFragment(const LoadContext& context, const Table& table, Side side) {
  Site& site = context.sites.at(side);
  if (side == Side::kPrivate && context.floors->is_strict() && !site.takes_files()) {
    throw Error(
        "The private site has no staging, so private values would go to it in the text of "
        "statements, which it may log. `strict` refuses that. Set sites.private.staging.");
  }
  const SiteObject fragment{side, FragmentName(table, side)};
  const auto snapshot = context.catalog.Current();
  // Asking a server would take two statements.
  if (!site.is_in_process() && HasSegmentIn(snapshot->Find(table.name), fragment)) return;
  const auto is_needed_by = [&](const TableName& name) {
    return ObjectsOf(snapshot->EntryOf(name), {}).contains(fragment);
  };
  if (!is_needed_by(table.name) && !is_needed_by(PartialCopyName(table.name)))
    context.catalog.Announce(fragment, table.name);
  SegmentFile::CreateFragment(site, fragment.table, FragmentFields(table, side));
}

FragmentWriter::FragmentWriter(const LoadContext& context, const Table& table, Side side,
                               const duck::Database& database)
    : announcements_(context.catalog, table.name),
      keyring_(context.keyring),
      table_(table),
      side_(side),
      site_(context.sites.at(side)),
      database_(database),
      row_group_bytes_(LoadLimits(context.query_memory).row_group),
      fields_(FragmentFields(table, side)),
      most_encoders_(LoadLimits(context.query_memory).encoders),
      bundles_(site_.takes_bundles()) {
  OpenFragment(context, table, side);
}

// A segment's first batch may be its only one, and is not worth a thread.
void FragmentWriter::Append(const Segment& segment, const std::shared_ptr<const Batch>& rows) {
  const size_t turn = batches_++ % most_encoders_;
  if (turn == encoders_.size()) encoders_.emplace_back(keyring_, table_, side_);
  if (encoding_.size() == most_encoders_) TakeEncoded();
  const FragmentEncoder::Place place{segment.id, segment.end_row(), segment.packing};
  encoding_.push_back(std::async(
      batches_ == 1 ? std::launch::deferred : std::launch::async,
      [&encoder = encoders_[turn], place, rows] { return encoder.Encode(place, *rows); }));
  // Memory has room for only a few very long rows.
  if (BytesIn(*rows) <= 2 * kLoadBatchBytes) return;
  while (!encoding_.empty()) TakeEncoded();
}

void FragmentWriter::TakeEncoded() {
  Batch batch = encoding_.front().get();
  encoding_.pop_front();
  if (file_) return file_->Append(batch);
  open_.bytes += BytesIn(batch);
  open_.batches.push_back(std::move(batch));
  if (!bundles_ || open_.bytes > kMostBundledBytes) file_ = FileOf(std::exchange(open_, {}));
}

std::unique_ptr<SegmentFile> FragmentWriter::FileOf(const Held& held) const {
  auto file = std::make_unique<SegmentFile>(database_, fields_, row_group_bytes_);
  for (const Batch& batch : held.batches) file->Append(batch);
  return file;
}

void FragmentWriter::Finish(Segment& segment) {
  while (!encoding_.empty()) TakeEncoded();
  DigestBuilder& digest = encoders_.front().digest();
  for (size_t i = 1; i < std::min(encoders_.size(), batches_); ++i)
    digest.Absorb(encoders_[i].digest());
  batches_ = 0;
  segment.digests[side_] = std::make_shared<const FragmentDigest>(digest.Finish());
  announcements_.Add({side_, FragmentName(table_, side_), segment.name()});
  if (file_) return Deliver(segment, std::move(file_));
  open_.segment = &segment;
  held_bytes_ += open_.bytes;
  held_.push_back(std::exchange(open_, {}));
  if (held_.size() == kMostPartitionsAtOnce || held_bytes_ > 2 * row_group_bytes_) DeliverHeld();
}

void FragmentWriter::Dispatch(std::unique_ptr<SegmentFile> file,
                              std::function<Sizes(SegmentFile&, const TableName&)> deliver) {
  AwaitLast();
  delivery_ = std::async(std::launch::async,
                         [fragment = FragmentName(table_, side_), deliver = std::move(deliver),
                          own = std::move(file)]() mutable {
                           // Moved here, so that the rows are freed when the delivery ends.
                           const std::unique_ptr<SegmentFile> rows = std::move(own);
                           return deliver(*rows, fragment);
                         });
}

void FragmentWriter::Deliver(Segment& segment, std::unique_ptr<SegmentFile> file) {
  Dispatch(std::move(file), [&site = site_, &segment, name = segment.name()](
                                SegmentFile& rows, const TableName& fragment) {
    return Sizes{{&segment, rows.Deliver(site, fragment, name)}};
  });
}

void FragmentWriter::DeliverHeld() {
  std::vector<Held> held = std::exchange(held_, {});
  held_bytes_ = 0;
  if (held.size() >= kLeastInBundle) return DeliverBundle(std::move(held));
  for (const Held& each : held) Deliver(*each.segment, FileOf(each));
}

void FragmentWriter::DeliverBundle(std::vector<Held> bundle) {
  std::vector<Field> fields = fields_;
  fields.push_back({std::string(kSegmentColumn), kString});
  auto file = std::make_unique<SegmentFile>(database_, fields, row_group_bytes_);
  std::vector<std::string> names;
  std::map<Segment*, int64_t> shares;
  int64_t all_bytes = 0;
  for (Held& held : bundle) {
    names.push_back(held.segment->name());
    all_bytes += shares[held.segment] = static_cast<int64_t>(held.bytes) + 1;
    for (Batch& batch : held.batches) {
      Vector labels(kString);
      while (labels.size() < RowCount(batch)) labels.Append(names.back());
      batch.push_back(std::move(labels));
      file->Append(batch);
    }
  }
  Dispatch(std::move(file),
           [&site = site_, names, shares, all_bytes](SegmentFile& rows, const TableName& fragment) {
             const int64_t bytes = rows.DeliverBundle(site, fragment, names);
             Sizes sizes;
             for (const auto& [segment, share] : shares)
               sizes[segment] = share * bytes / all_bytes + 1;
             return sizes;
           });
}

void FragmentWriter::AwaitLast() {
  if (!delivery_.valid()) return;
  for (const auto& [segment, bytes] : delivery_.get()) {
    if (bytes) segment->bytes[side_] = *bytes;
    delivered_.insert(segment);
  }
}

void FragmentWriter::AwaitDelivery() {
  DeliverHeld();
  AwaitLast();
}

}  // namespace cleave
