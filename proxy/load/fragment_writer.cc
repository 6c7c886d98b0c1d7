#include "proxy/load/fragment_writer.h"

#include <numeric>

#include "proxy/load/load_limits.h"
#include "rewriter/schema/index_key.h"

namespace cleave {

FragmentWriter::FragmentWriter(const LoadContext& context, const Table& table, Side side,
                               const duck::Database& database)
    : catalog_(context.catalog),
      table_(table),
      side_(side),
      site_(context.sites.at(side)),
      database_(database),
      row_group_bytes_(LoadLimits(context.query_memory).row_group),
      columns_(FragmentColumns(table, side)),
      groups_(table.groups()),
      digest_(context.keyring, table, side) {
  for (const FragmentColumn& stored : columns_) fields_.push_back({stored.name, stored.type});
  for (const auto& entry : groups_)
    ciphers_.try_emplace(entry.first, context.keyring, table.key, table.generation, entry.first);
  const SiteObject fragment{side, FragmentName(table, side)};
  if (!ObjectsOf(catalog_.Current()->EntryOf(table.name), {}).contains(fragment))
    catalog_.Announce(fragment, table.name);
  SegmentFile::CreateFragment(site_, fragment.table, fields_);
}

void FragmentWriter::Append(const Segment& segment, const Batch& rows) {
  Vector row_ids(kBigInt);
  row_ids.nulls.resize(RowCount(rows));
  row_ids.ints.resize(RowCount(rows));
  std::iota(row_ids.ints.begin(), row_ids.ints.end(), segment.end_row());

  Batch batch;
  for (const FragmentColumn& stored : columns_) {
    using Role = FragmentColumn::Role;
    switch (stored.role) {
      case Role::kRowId:
        batch.push_back(row_ids);
        break;
      case Role::kClear:
        batch.push_back(rows[stored.position]);
        break;
      case Role::kCell:
        batch.push_back(Seal(static_cast<int>(stored.position), segment, row_ids, rows));
        break;
      case Role::kBucket:
        batch.push_back(BucketsOf(*table_.columns[stored.position].index, rows[stored.position]));
        break;
    }
  }
  digest_.Add(batch);
  if (!file_) file_ = std::make_unique<SegmentFile>(database_, fields_, row_group_bytes_);
  file_->Append(batch);
}

Vector FragmentWriter::Seal(int group, const Segment& segment, const Vector& row_ids,
                            const Batch& rows) {
  std::vector<crypto::CellAddress> addresses;
  for (const int64_t row_id : row_ids.ints)
    addresses.push_back({segment.id, static_cast<uint64_t>(row_id)});
  Vector cells(kBinary);
  cells.nulls.resize(addresses.size());
  ciphers_.at(group).Seal(addresses, EncodeGroup(segment.packing.get(), groups_.at(group), rows),
                          cells.bytes);
  return cells;
}

void FragmentWriter::Finish(Segment& segment) {
  AwaitDelivery();
  segment.digests[side_] = std::make_shared<const FragmentDigest>(digest_.Finish());
  const SiteObject object{side_, FragmentName(table_, side_), segment.name()};
  catalog_.Announce(object, table_.name);
  delivered_ = &segment;
  delivery_ =
      std::async(std::launch::async, [&site = site_, object, own = std::move(file_)]() mutable {
        // Moved here, so that the rows are freed when the delivery ends.
        const std::unique_ptr<SegmentFile> file = std::move(own);
        return file->Deliver(site, object.table, object.segment);
      });
}

void FragmentWriter::AwaitDelivery() {
  if (!delivery_.valid()) return;
  if (const auto bytes = delivery_.get()) delivered_->bytes[side_] = *bytes;
}

}  // namespace cleave
