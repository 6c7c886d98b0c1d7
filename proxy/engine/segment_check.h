#pragma once

#include "crypto/cell_cipher.h"
#include "rewriter/schema/digest.h"

namespace cleave {

// Says how all that a fragment holds of a segment differs from what was written.
class SegmentCheck {
 public:
  SegmentCheck(const crypto::Keyring& keyring, const Table& table, Side side,
               const Segment& segment);

  // All of the fragment's columns, in the order of the row ids.
  void Add(const Batch& batch);
  // A line for each kind of fault.
  std::vector<std::string> Finish();

 private:
  struct Rows {
    int64_t first;
    int64_t count = 0;
  };

  void Note(const char* fault, int64_t id, int64_t count = 1);
  void SkipTo(int64_t id);
  void CheckCells(crypto::CellCipher& cipher, const Vector& ids, const Vector& cells);

  const Segment& segment_;
  DigestCheck digest_;
  std::map<size_t, crypto::CellCipher> ciphers_;  // By the fragment's column.
  int64_t next_;
  std::map<std::string, Rows> faults_;
};

}  // namespace cleave
