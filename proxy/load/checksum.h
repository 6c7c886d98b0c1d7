#pragma once

#include <span>

#include "rewriter/types/batch.h"

namespace cleave {

// A hash of each row of the columns. Sketches keep some, so a change would make them count values
// twice.
std::vector<uint64_t> HashesOf(std::span<const Vector> columns);

// A checksum of rows in any order. It has no key, so it finds only accidents, and is never stored.
class Checksum {
 public:
  void Add(const Batch& rows);
  bool operator==(const Checksum&) const = default;

 private:
  uint64_t rows_ = 0;
  uint64_t sum_ = 0;
};

}  // namespace cleave
