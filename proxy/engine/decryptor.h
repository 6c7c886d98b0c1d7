#pragma once

#include <list>
#include <mutex>

#include "crypto/cell_cipher.h"
#include "rewriter/algebra/plan.h"

namespace cleave {

// Decrypts one of a Fetch's cells into the columns that it holds. Thread-safe.
class Decryptor {
 public:
  Decryptor(SealedCell cell, const crypto::Keyring& keyring);

  // Throws an Error that names the table and column if a cell is not authentic.
  Batch Open(const Vector& row_ids, const Vector& cells);

 private:
  // One thread's cipher and buffers.
  struct Workspace {
    std::unique_ptr<crypto::CellCipher> cipher;
    std::vector<crypto::CellAddress> addresses;
    crypto::ByteStrings plain;
  };

  [[noreturn]] void Refuse() const;
  void Decode(const crypto::ByteStrings& plain, const Packing* packing, Batch& wanted) const;

  const SealedCell cell_;
  const std::vector<size_t> members_;
  const crypto::Keyring& keyring_;
  std::mutex mutex_;
  std::list<Workspace> idle_;
};

}  // namespace cleave
