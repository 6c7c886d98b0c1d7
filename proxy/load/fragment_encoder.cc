#include "proxy/load/fragment_encoder.h"

#include <fmt/core.h>

#include <numeric>

#include "rewriter/schema/index_key.h"

namespace cleave {

FragmentEncoder::FragmentEncoder(const crypto::Keyring& keyring, const Table& table, Side side)
    : table_(table),
      columns_(FragmentColumns(table, side)),
      groups_(table.groups()),
      digest_(keyring, table, side) {
  if (side == Side::kPrivate) return;
  for (const auto& entry : groups_)
    ciphers_.try_emplace(entry.first, keyring, table.key, table.generation, entry.first);
  for (const StoredSum& sum : table.sums()) {
    sum_ciphers_.push_back(std::make_unique<crypto::SumCipher>(
        crypto::SumCipher::KeyOf(keyring, table.key, table.generation, sums_.size()),
        LimbsOf(sum.type)));
    sums_.push_back(BindStoredSum(sum, table));
  }
}

Batch FragmentEncoder::Encode(const Place& place, const Batch& rows) {
  Vector row_ids(kBigInt);
  row_ids.nulls.resize(RowCount(rows));
  row_ids.ints.resize(RowCount(rows));
  std::iota(row_ids.ints.begin(), row_ids.ints.end(), place.first_row);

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
        batch.push_back(Seal(static_cast<int>(stored.position), place, row_ids, rows));
        break;
      case Role::kBucket:
        batch.push_back(BucketsOf(*table_.columns[stored.position].index, rows[stored.position]));
        break;
      case Role::kSum:
        if (stored.limb == 0) AddLimbs(stored.position, place, rows, batch);
        break;
    }
  }
  digest_.Add(batch);
  return batch;
}

Vector FragmentEncoder::Seal(int group, const Place& place, const Vector& row_ids,
                             const Batch& rows) {
  std::vector<crypto::CellAddress> addresses;
  for (const int64_t row_id : row_ids.ints)
    addresses.push_back({place.segment, static_cast<uint64_t>(row_id)});
  Vector cells(kBinary);
  cells.nulls.resize(addresses.size());
  ciphers_.at(group).Seal(addresses, EncodeGroup(place.packing.get(), groups_.at(group), rows),
                          cells.bytes);
  return cells;
}

void FragmentEncoder::AddLimbs(size_t number, const Place& place, const Batch& rows,
                               Batch& stored) {
  Vector values(kVoid);
  try {
    values = sums_[number].Of(rows);
  } catch (const Error& error) {
    if (error.sql_state() == Cancelled().sql_state()) throw;
    throw Error(
        fmt::format("Cannot compute \"{}\" for the `sums` of {}, so nothing was changed. {}",
                    table_.sums()[number].sql, table_.name.ToString(), error.what()),
        error.sql_state());
  }
  if (values.type.is_integer()) values.wides.assign(values.ints.begin(), values.ints.end());
  for (std::vector<int64_t>& limb : sum_ciphers_[number]->Seal(
           {place.segment, static_cast<uint64_t>(place.first_row)}, values.wides, values.nulls)) {
    stored.emplace_back(kBigInt).ints = std::move(limb);
    stored.back().nulls.resize(values.size());
  }
}

}  // namespace cleave
