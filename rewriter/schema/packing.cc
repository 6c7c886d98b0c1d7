#include "rewriter/schema/packing.h"

#include <algorithm>
#include <bit>
#include <list>
#include <stdexcept>
#include <utility>

#include "rewriter/schema/cell_codec.h"

namespace cleave {
namespace {

size_t BytesFor(uint64_t greatest_code) { return (std::bit_width(greatest_code) + 7) / 8; }

uint64_t CodeOf(const ColumnPacking& packing, const Vector& column, size_t row) {
  if (column.nulls[row]) return 0;
  if (column.type.physical() != Physical::kBytes) {
    const Int128 number =
        column.type.physical() == Physical::kInt ? column.ints[row] : column.wides[row];
    return static_cast<uint64_t>(number - packing.least) + 1;
  }
  const auto word = std::lower_bound(packing.words.begin(), packing.words.end(), column.bytes[row]);
  if (word == packing.words.end() || *word != column.bytes[row])
    throw std::logic_error("a packing lacks a word");
  return word - packing.words.begin() + 1;
}

bool AppendWord(const ColumnPacking& packing, uint64_t code, Vector& column) {
  if (code > packing.words.size()) return false;
  column.bytes.Append(code == 0 ? std::string_view() : packing.words[code - 1]);
  return true;
}

crypto::ByteStrings PackCells(const Packing& packing, std::span<const size_t> members,
                              const Batch& rows) {
  const size_t size = PackedSize(packing, members);
  crypto::ByteStrings cells;
  cells.Shape(RowCount(rows), [&](size_t) { return size; });  // A fresh one is all zeros.
  size_t offset = 0;
  for (const size_t member : members) {
    const ColumnPacking& own = packing.at(member);
    for (size_t row = 0; row < cells.size(); ++row) {
      const uint64_t code = CodeOf(own, rows[member], row);
      std::memcpy(cells.data(row) + offset, &code, own.bytes);
    }
    offset += own.bytes;
  }
  return cells;
}

}  // namespace

std::optional<ColumnPacking> ColumnPacking::OfNumbers(Int128 least, Int128 greatest) {
  Int128 span = 0;
  if (__builtin_sub_overflow(greatest, least, &span) || span >= UINT64_MAX) return std::nullopt;
  return ColumnPacking{BytesFor(static_cast<uint64_t>(span) + 1), least};
}

ColumnPacking ColumnPacking::OfWords(std::vector<std::string> sorted) {
  return {BytesFor(sorted.size() + 1), 0, std::move(sorted)};
}

size_t PackedSize(const Packing& packing, std::span<const size_t> members) {
  size_t size = 0;
  for (const size_t member : members) size += packing.at(member).bytes;
  return size < 16 ? 15 : (size + 15) / 16 * 16;
}

bool PacksWhole(const Packing* packing, std::span<const size_t> members) {
  return packing && std::all_of(members.begin(), members.end(),
                                [&](size_t member) { return packing->contains(member); });
}

crypto::ByteStrings EncodeGroup(const Packing* packing, std::span<const size_t> members,
                                const Batch& rows) {
  if (PacksWhole(packing, members)) return PackCells(*packing, members, rows);
  std::list<Vector> coded;
  std::vector<const Vector*> columns;
  for (const size_t member : members) {
    columns.push_back(&rows[member]);
    if (!packing || !packing->contains(member)) continue;
    Vector& codes = coded.emplace_back(kSmallInt);
    for (size_t row = 0; row < rows[member].size(); ++row)
      codes.Append(static_cast<int64_t>(CodeOf(packing->at(member), rows[member], row)));
    columns.back() = &codes;
  }
  return EncodeCells(columns);
}

bool DecodeGroup(const Packing* packing, std::span<const size_t> members,
                 const crypto::ByteStrings& cells, Batch& columns) {
  std::map<size_t, Vector> texts;
  for (size_t i = 0; packing && i < members.size(); ++i) {
    if (packing->contains(members[i]))
      texts.emplace(i, std::exchange(columns[i], Vector(kSmallInt)));
  }
  if (!DecodeCells(cells, columns)) return false;
  for (auto& [i, text] : texts) {
    for (const int64_t code : columns[i].ints) {
      text.nulls.push_back(code == 0);
      if (!AppendWord(packing->at(members[i]), code, text)) return false;
    }
    columns[i] = std::move(text);
  }
  return true;
}

bool UnpackColumn(const Packing& packing, std::span<const size_t> members, size_t position,
                  const crypto::ByteStrings& cells, Vector& column) {
  const size_t size = PackedSize(packing, members);
  const size_t rows = cells.size();
  if (cells.joined().size() != rows * size) return false;
  const char* first = cells.joined().data();
  for (size_t i = 0; members[i] != position; ++i) first += packing.at(members[i]).bytes;
  const ColumnPacking& own = packing.at(position);
  const uint64_t mask = UINT64_MAX >> (64 - 8 * own.bytes);
  const auto code = [&](size_t row) {
    uint64_t word = 0;
    std::memcpy(&word, first + row * size, sizeof word);  // ByteStrings has slack for this.
    return word & mask;
  };
  const auto append = [&]<typename Item>(std::vector<Item>& items, auto item_of) {
    items.resize(items.size() + rows);
    Item* added = items.data() + items.size() - rows;
    for (size_t row = 0; row < rows; ++row) added[row] = static_cast<Item>(item_of(code(row)));
  };
  append(column.nulls, [](uint64_t each) { return each == 0; });
  const auto number = [before = own.least - 1](uint64_t each) { return before + each; };
  if (column.type.physical() == Physical::kInt) append(column.ints, number);
  if (column.type.physical() == Physical::kWide) append(column.wides, number);
  if (column.type.physical() != Physical::kBytes) return true;
  for (size_t row = 0; row < rows; ++row) {
    if (!AppendWord(own, code(row), column)) return false;
  }
  return true;
}

}  // namespace cleave
