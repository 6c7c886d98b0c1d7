#pragma once

#include "crypto/cell_cipher.h"
#include "rewriter/schema/table.h"

namespace cleave {

// Consecutive rows with the same packing, up to `end`.
struct PackingRun {
  const Packing* packing;
  size_t end;
};

// Finds each row's segment in the catalog, so that the provider cannot choose it. Gives nothing if
// a row is in none.
std::optional<std::vector<PackingRun>> FindAddresses(const Table& table,
                                                     std::span<const int64_t> row_ids,
                                                     std::vector<crypto::CellAddress>& addresses);

}  // namespace cleave
