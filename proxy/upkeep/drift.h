#pragma once

#include "proxy/load/store.h"

namespace cleave {

constexpr double kNoticeableDrift = 3;

struct IndexHealth {
  int64_t buckets = 0;  // Of all the column's range indexes, or of its widest hash index.
  size_t indexes = 1;
  int64_t fullest_bucket_rows = 0;
  // How many times too many rows a filter may fetch, compared with a new cut of all rows.
  double drift = 0;
};

// For a column of bucket ids. The table must have one generation.
IndexHealth HealthOf(Store& store, const TablePtr& table, const FragmentColumn& stored);

// Each column of any table whose drift is noticeable, with that drift, in words.
std::vector<std::string> FindDrift(Store& store);

}  // namespace cleave
