#pragma once

#include <map>
#include <span>

#include "rewriter/types/batch.h"

// The tight plaintext of a cell (docs/formats.md): each value is a short code, fitted to the rows
// of one load. The code of a text also hides its length.

namespace cleave {

// NULL is 0. A number is 1 more than its distance from `least`, and a word than its position.
struct ColumnPacking {
  // Nothing if the range needs codes of more than eight bytes.
  static std::optional<ColumnPacking> OfNumbers(Int128 least, Int128 greatest);
  static ColumnPacking OfWords(std::vector<std::string> sorted);

  size_t bytes = 0;
  Int128 least = 0;
  std::vector<std::string> words;
};

// By position in the table. A packing covers all of a group's columns, or else only texts.
using Packing = std::map<size_t, ColumnPacking>;

// Whether it covers all of the group's columns. `packing` may be null, here and below.
bool PacksWhole(const Packing* packing, std::span<const size_t> members);

// The size of a packed plaintext. It is rounded to whole blocks, to hide the columns' ranges.
size_t PackedSize(const Packing& packing, std::span<const size_t> members);

// The plaintexts of a group's cells, whether packed or not. `rows` has all of the table's columns,
// with values that the packing was fitted to.
crypto::ByteStrings EncodeGroup(const Packing* packing, std::span<const size_t> members,
                                const Batch& rows);

// The reverse, for a group that is not packed whole. Appends to `columns`, which has one vector for
// each member. False if a cell is not of this form.
[[nodiscard]] bool DecodeGroup(const Packing* packing, std::span<const size_t> members,
                               const crypto::ByteStrings& cells, Batch& columns);

// The reverse, for one column of a group that is packed whole.
[[nodiscard]] bool UnpackColumn(const Packing& packing, std::span<const size_t> members,
                                size_t position, const crypto::ByteStrings& cells, Vector& column);

}  // namespace cleave
