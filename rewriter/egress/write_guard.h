#pragma once

#include "rewriter/egress/marks.h"

namespace cleave {

// The egress check of writes. No value that is derived from a sensitive column may fill a column
// that the public site can read.
struct WriteGuard {
  // Throws if the write may not go ahead. Gives a warning if a sensitive column chooses its rows.
  // If the statement could not be traced, `written` has all that it reads.
  [[nodiscard]] std::optional<std::string> Check(const Marks& written, bool is_traced) const;

  TableName target;
  std::vector<std::string> clear;    // The target's public columns.
  std::vector<std::string> indexed;  // Its encrypted columns that have an index.
  bool has_public_fragment = false;
  std::vector<std::string> exempt;  // Its `fill_from_sensitive`.
  bool strict = false;
};

}  // namespace cleave
