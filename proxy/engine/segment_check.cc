#include "proxy/engine/segment_check.h"

#include <fmt/core.h>

namespace cleave {

SegmentCheck::SegmentCheck(const crypto::Keyring& keyring, const Table& table, Side side,
                           const Segment& segment)
    : segment_(segment), digest_(keyring, table, side, segment), next_(segment.first_row) {
  const std::vector<FragmentColumn> columns = FragmentColumns(table, side);
  for (size_t i = 0; i < columns.size(); ++i) {
    if (columns[i].role != FragmentColumn::Role::kCell) continue;
    const auto group = static_cast<int>(columns[i].position);
    ciphers_.try_emplace(i, keyring, table.key, table.generation, group);
  }
}

void SegmentCheck::Add(const Batch& batch) {
  digest_.Add(batch);
  std::vector<size_t> own;
  for (size_t row = 0; row < RowCount(batch); ++row) {
    const int64_t id = batch[0].nulls[row] ? -1 : batch[0].ints[row];
    if (id < segment_.first_row || id >= segment_.end_row()) {
      Note("moved here from elsewhere, or made up", id);
    } else if (id < next_) {
      Note("duplicated", id);
    } else {
      SkipTo(id);
      ++next_;
      own.push_back(row);
    }
  }
  const Batch placed = Pick(batch, own);
  for (auto& [column, cipher] : ciphers_) CheckCells(cipher, placed[0], placed[column]);
}

std::vector<std::string> SegmentCheck::Finish() {
  SkipTo(segment_.end_row());
  std::vector<std::string> lines;
  for (const auto& [fault, rows] : faults_)
    lines.push_back(fmt::format("{} {} {} (first: row id {})", rows.count,
                                rows.count == 1 ? "row" : "rows", fault, rows.first));
  // A digest cannot say which row.
  if (lines.empty() && !digest_.Matches())
    lines.emplace_back("a clear value or a bucket id was altered");
  return lines;
}

void SegmentCheck::Note(const char* fault, int64_t id, int64_t count) {
  faults_.try_emplace(fault, Rows{id}).first->second.count += count;
}

void SegmentCheck::SkipTo(int64_t id) {
  if (id > next_) Note("missing", next_, id - next_);
  next_ = id;
}

void SegmentCheck::CheckCells(crypto::CellCipher& cipher, const Vector& ids, const Vector& cells) {
  std::vector<crypto::CellAddress> addresses;
  for (const int64_t id : ids.ints) addresses.push_back({segment_.id, static_cast<uint64_t>(id)});
  crypto::ByteStrings plain;
  if (cipher.Open(addresses, cells.bytes, plain)) return;
  for (size_t row = 0; row < addresses.size(); ++row) {
    crypto::ByteStrings cell;
    cell.Append(cells.bytes[row]);
    if (!cipher.Open({&addresses[row], 1}, cell, plain))
      Note("with a ciphertext that was altered or moved", ids.ints[row]);
  }
}

}  // namespace cleave
