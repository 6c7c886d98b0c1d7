#pragma once

#include "proxy/catalog/records.h"

namespace cleave {

// What one commit changes. Its size follows the difference, and not the size of the tables.
struct CatalogChange {
  std::vector<Edit> edits;        // At most one for each name.
  SiteObjects released;           // No longer needed, and so garbage from this commit on.
  std::set<SiteObject> acquired;  // Needed from this commit on.
  std::string manifest;           // The segment of ManifestTable() that records the edits.
};

enum class Extent : uint8_t { kDifference, kWhole };

// The change that gives the snapshot those entries. Even under kDifference, an edit is whole where
// that costs little more, as when a table keeps none of its segments.
CatalogChange ChangeTo(const Snapshot& snapshot, const std::vector<Entry>& entries,
                       Extent extent = Extent::kDifference);

}  // namespace cleave
