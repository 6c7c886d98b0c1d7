#pragma once

#include "proxy/load/contexts.h"
#include "proxy/load/spooled_rows.h"

namespace cleave {

// The rows of a whole that are not in a part of it, as EXCEPT ALL gives them. It holds one bit for
// each row in memory, and spools the rest.
class RowDifference {
 public:
  RowDifference(const LoadContext& context, const std::vector<Type>& types, const RowSource& whole);

  // Call it once. False if the whole lacks some of the rows.
  [[nodiscard]] bool Subtract(const RowSource& part);
  // Gives the rows that are left.
  void Read(const BatchSink& sink) const;

 private:
  const std::filesystem::path& scratch_;
  std::vector<size_t> columns_;
  SpooledRows whole_;
  std::vector<bool> is_taken_;
};

}  // namespace cleave
