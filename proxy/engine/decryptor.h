#pragma once

#include <deque>

#include "crypto/cell_cipher.h"
#include "rewriter/algebra/plan.h"

namespace cleave {

// Turns the rows of a Fetch's sub-query into the Fetch's own. For one thread.
class Decryptor {
 public:
  Decryptor(const Plan& fetch, const crypto::Keyring& keyring);

  // Throws an Error that names the table and column if a cell is not authentic.
  Batch Apply(Batch fetched);

 private:
  Batch Open(const SealedCell& cell, crypto::CellCipher& cipher, const Batch& fetched);

  const Fetch& fetch_;
  std::map<ColumnId, size_t> positions_;  // In the sub-query's rows.
  std::deque<crypto::CellCipher> ciphers_;
  crypto::ByteStrings plain_;
};

}  // namespace cleave
