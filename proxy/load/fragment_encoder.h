#pragma once

#include "crypto/cell_cipher.h"
#include "crypto/sum_cipher.h"
#include "rewriter/binder/row_expression.h"
#include "rewriter/schema/digest.h"

namespace cleave {

// Turns a table's rows into those of one fragment, and adds them up for its digest. Not
// thread-safe, but several may share the rows of a segment.
class FragmentEncoder {
 public:
  // Where some rows go.
  struct Place {
    uint64_t segment;
    int64_t first_row;
    std::shared_ptr<const Packing> packing;
  };

  FragmentEncoder(const crypto::Keyring& keyring, const Table& table, Side side);

  // Gives just what FragmentColumns lists.
  Batch Encode(const Place& place, const Batch& rows);
  DigestBuilder& digest() { return digest_; }

 private:
  Vector Seal(int group, const Place& place, const Vector& row_ids, const Batch& rows);
  void AddLimbs(size_t number, const Place& place, const Batch& rows, Batch& stored);

  const Table& table_;
  std::vector<FragmentColumn> columns_;
  std::map<int, std::vector<size_t>> groups_;
  std::map<int, crypto::CellCipher> ciphers_;
  std::vector<RowExpression> sums_;
  std::vector<std::unique_ptr<crypto::SumCipher>> sum_ciphers_;
  DigestBuilder digest_;
};

}  // namespace cleave
