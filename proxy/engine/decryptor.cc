#include "proxy/engine/decryptor.h"

#include <algorithm>

#include "grammar/error.h"

namespace cleave {

Decryptor::Decryptor(SealedCell cell, const crypto::Keyring& keyring)
    : cell_(std::move(cell)), members_(cell_.table->groups().at(cell_.group)), keyring_(keyring) {}

void Decryptor::Refuse() const {
  std::vector<size_t> positions;
  for (const DecryptedColumn& each : cell_.columns) positions.push_back(each.position);
  throw ForgedCell(*cell_.table, positions);
}

Batch Decryptor::Open(const Vector& row_ids, const Vector& cells) {
  std::list<Workspace> own;
  std::unique_lock lock(mutex_);
  if (!idle_.empty()) own.splice(own.begin(), idle_, idle_.begin());
  lock.unlock();
  if (own.empty())
    own.push_back({std::make_unique<crypto::CellCipher>(keyring_, cell_.table->key,
                                                        cell_.table->generation, cell_.group)});
  Workspace& workspace = own.front();

  const std::vector<Run> runs = Locate(row_ids, workspace.addresses);
  if (!workspace.cipher->Open(workspace.addresses, cells.bytes, workspace.plain)) Refuse();
  Batch wanted;
  for (const DecryptedColumn& each : cell_.columns) wanted.emplace_back(each.column.type);
  if (runs.size() == 1) Decode(workspace.plain, runs[0].packing, wanted);
  for (size_t i = 0, row = 0; runs.size() > 1 && i < runs.size(); ++i) {
    crypto::ByteStrings part;
    for (; row < runs[i].end; ++row) part.Append(workspace.plain[row]);
    Decode(part, runs[i].packing, wanted);
  }
  lock.lock();
  idle_.splice(idle_.begin(), own);
  return wanted;
}

// Finds each row's segment in the catalog, so that the provider cannot choose it.
std::vector<Decryptor::Run> Decryptor::Locate(const Vector& row_ids,
                                              std::vector<crypto::CellAddress>& addresses) const {
  std::vector<Run> runs;
  addresses.resize(row_ids.size());
  const int64_t* ids = row_ids.ints.data();
  for (size_t row = 0, rows = addresses.size(); row < rows;) {
    const Segment* segment = cell_.table->SegmentOfRow(ids[row]);
    if (!segment) Refuse();
    const uint64_t id = segment->id;
    const int64_t first = segment->first_row;
    const int64_t end = first + segment->rows;
    for (; row < rows && ids[row] >= first && ids[row] < end; ++row)
      addresses[row] = {id, static_cast<uint64_t>(ids[row])};
    if (runs.empty() || runs.back().packing != segment->packing.get())
      runs.push_back({segment->packing.get()});
    runs.back().end = row;
  }
  return runs;
}

void Decryptor::Decode(const crypto::ByteStrings& plain, const Packing* packing,
                       Batch& wanted) const {
  const std::vector<DecryptedColumn>& columns = cell_.columns;
  if (PacksWhole(packing, members_)) {
    for (size_t i = 0; i < columns.size(); ++i) {
      if (!UnpackColumn(*packing, members_, columns[i].position, plain, wanted[i])) Refuse();
    }
    return;
  }
  Batch group;
  for (const size_t position : members_) group.emplace_back(cell_.table->columns[position].type);
  const auto swap_wanted = [&] {
    for (size_t i = 0; i < columns.size(); ++i)
      std::swap(wanted[i], group[std::find(members_.begin(), members_.end(), columns[i].position) -
                                 members_.begin()]);
  };
  swap_wanted();
  if (!DecodeGroup(packing, members_, plain, group)) Refuse();
  swap_wanted();
}

}  // namespace cleave
