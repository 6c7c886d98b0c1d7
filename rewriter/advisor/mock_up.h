#pragma once

#include "rewriter/advisor/profile.h"
#include "rewriter/schema/bucket_census.h"

// Tables as a load would store them, made from their profiles alone.

namespace cleave {

// Where one column is to live.
struct Choice {
  bool operator==(const Choice&) const = default;
  bool is_private() const { return placement == Placement::kPrivate; }

  Placement placement = Placement::kPrivate;
  std::optional<crypto::IndexKind> index;
  int buckets = 0;     // Tags, for a hash index. 0 for the default.
  std::string domain;  // Empty if the column shares none.
};

// Requires `choice.index`. The bucket ids come from a key that is not secret, so they must never
// reach a site.
IndexPtr MockIndex(const TableProfile& profile, size_t position, const Choice& choice,
                   const BucketFloor& floor = {});

// Takes a placement and an index, or null, for each column. Cells get the default grouping.
TablePtr MockTable(const TableProfile& profile, const std::vector<Placement>& placements,
                   const std::vector<IndexPtr>& indexes);

}  // namespace cleave
