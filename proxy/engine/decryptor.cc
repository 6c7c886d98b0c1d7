#include "proxy/engine/decryptor.h"

#include <algorithm>

#include "grammar/error.h"
#include "proxy/engine/row_addresses.h"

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

  const auto found = FindAddresses(*cell_.table, row_ids.ints, workspace.addresses);
  if (!found || !workspace.cipher->Open(workspace.addresses, cells.bytes, workspace.plain))
    Refuse();
  const std::vector<PackingRun>& runs = *found;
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
