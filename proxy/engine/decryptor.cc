#include "proxy/engine/decryptor.h"

#include <fmt/format.h>

#include <algorithm>

#include "grammar/error.h"
#include "rewriter/catalog/cell_codec.h"

namespace cleave {
namespace {

[[noreturn]] void RefuseCell(const SealedCell& cell) {
  std::vector<std::string> names;
  for (const DecryptedColumn& each : cell.columns)
    names.push_back(cell.table->columns[each.position].name);
  throw Error(
      fmt::format(
          "Table {}, column {}: a ciphertext from the public site is not authentic. It was "
          "altered or moved there. Restore that site's files for this table, or load it again.",
          cell.table->name.ToString(), fmt::join(names, ", ")),
      "XX001");
}

}  // namespace

Decryptor::Decryptor(const Plan& fetch, const crypto::Keyring& keyring)
    : fetch_(std::get<Fetch>(fetch.op)) {
  const std::vector<Column>& returned = fetch.input()->outputs;
  for (size_t i = 0; i < returned.size(); ++i) positions_[returned[i].id] = i;
  for (const SealedCell& cell : fetch_.cells)
    ciphers_.emplace_back(keyring, cell.table->key, cell.table->generation, cell.group);
}

Batch Decryptor::Apply(Batch fetched) {
  Batch decrypted;
  for (size_t i = 0; i < fetch_.cells.size(); ++i) {
    for (Vector& vector : Open(fetch_.cells[i], ciphers_[i], fetched))
      decrypted.push_back(std::move(vector));
  }
  Batch batch;
  for (const Column& column : fetch_.passed)
    batch.push_back(std::move(fetched[positions_.at(column.id)]));
  std::move(decrypted.begin(), decrypted.end(), std::back_inserter(batch));
  return batch;
}

Batch Decryptor::Open(const SealedCell& cell, crypto::CellCipher& cipher, const Batch& fetched) {
  const Table& table = *cell.table;
  // The segment comes from the catalog, so the provider has no say in it.
  std::vector<crypto::CellAddress> addresses;
  for (const int64_t row_id : fetched[positions_.at(cell.row_id.id)].ints) {
    const Segment* segment = table.SegmentOfRow(row_id);
    if (!segment) RefuseCell(cell);
    addresses.push_back({segment->id, static_cast<uint64_t>(row_id)});
  }
  const std::vector<size_t> members = table.groups().at(cell.group);
  Batch group;
  for (const size_t position : members) group.emplace_back(table.columns[position].type);
  if (!cipher.Open(addresses, fetched[positions_.at(cell.cell.id)].bytes, plain_) ||
      !DecodeCells(plain_, group))
    RefuseCell(cell);

  Batch wanted;
  for (const DecryptedColumn& each : cell.columns) {
    wanted.push_back(std::move(
        group[std::find(members.begin(), members.end(), each.position) - members.begin()]));
  }
  return wanted;
}

}  // namespace cleave
