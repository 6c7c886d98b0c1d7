#pragma once

#include "rewriter/advisor/bucket_figures.h"

// What the provider can learn of a table from what it stores, before any query.

namespace cleave {

// A clear column from which a sensitive one can be guessed.
struct Giveaway {
  enum class Kind : uint8_t {
    kOrder,  // `strength` is Spearman's correlation.
    // Rows that are close in the clear column tend to be equal in the sensitive one. `strength`
    // runs from 0 (as by chance) to 1 (always).
    kValues,
  };

  size_t clear;
  size_t sensitive;
  Kind kind;
  double strength;
};

// What the lengths of cells show of an encrypted column whose values differ in length.
struct LengthFigures {
  int64_t rows = 0;     // Those whose cells follow the value's length. The others have one width.
  BucketFigures sizes;  // Cells of one length count as a bucket.

  // Whether some lengths name a value outright.
  bool gives_values_away() const { return sizes.buckets > 1 && sizes.single_valued > 0; }
};

struct TableExposure {
  TablePtr table;
  bool is_stored = false;                   // If so, the buckets were counted at the site.
  int64_t sampled_rows = 0;                 // The sample behind all other figures.
  std::map<size_t, BucketFigures> buckets;  // By position, of each column with an index.
  std::vector<Giveaway> giveaways;
  std::map<size_t, LengthFigures> lengths;  // By position.
  std::vector<std::string> sides;           // In words, if some rows stay at home.
};

// `table` has the profile's columns, as they are or would be stored.
TableExposure ExposureOf(const TablePtr& table, const TableProfile& profile);

}  // namespace cleave
