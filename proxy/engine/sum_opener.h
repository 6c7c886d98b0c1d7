#pragma once

#include "crypto/keyring.h"
#include "rewriter/algebra/plan.h"

namespace cleave {

// Computes the columns that an OpenSums adds. Thread-safe.
class SumOpener {
 public:
  SumOpener(OpenSums opening, const crypto::Keyring& keyring);

  // Takes the inputs of the node, and gives its results. Throws an Error that names the table and
  // columns if a sum is not authentic.
  Batch Open(const Batch& inputs) const;

 private:
  [[noreturn]] void Refuse(const SealedSum& sum) const;

  const OpenSums opening_;
  std::vector<crypto::Secret> keys_;  // For each of its sums.
};

}  // namespace cleave
