#pragma once

#include <functional>

#include "rewriter/algebra/comparison.h"
#include "rewriter/rules/rules.h"

// The paper's Map: from a condition on encrypted columns to conditions on their bucket ids.
namespace cleave {

// `maybe` is TRUE for every row where the condition is, and `surely` for no other row.
struct Mapped {
  ExprPtr maybe;
  ExprPtr surely;
};

// Whether `surely` is a test, and a short one.
bool HasSureBuckets(const Mapped& mapped);
// Of the rows that may pass, those that are not sure to.
ExprPtr EdgesOf(const Mapped& mapped);

struct IndexedColumn {
  // Null if the column has several.
  const crypto::BucketIndex* only_index() const {
    return indexes.size() == 1 ? indexes[0] : nullptr;
  }

  Column bucket;
  Indexes indexes;
};

struct MapContext {
  std::map<ColumnId, IndexedColumn> indexes;                  // By decrypted column.
  std::function<bool(const Expr&)> runs_as_it_is;             // At the public site.
  std::map<ColumnId, std::pair<const Table*, size_t>> clear;  // With their positions.
  std::function<bool(const Expr&)> may_be_binned;  // Needed only if there are clear columns.

  // Null unless the expression is an indexed column, under lossless casts that keep its keys.
  const IndexedColumn* IndexOf(const ExprPtr& expr) const;
};

std::map<ColumnId, IndexedColumn> IndexesOf(const std::vector<SealedCell>& cells);
// Whether Map may find a test for the public site, given a filter on the rows of that node.
bool CanMap(const Filter& filter, const Plan& input, const RuleContext& context);
// For conditions on the rows of one Fetch.
MapContext MapContextOf(const Plan& fetch, const RuleContext& context);

Mapped Map(const ExprPtr& condition, const MapContext& context);

// The kinds of atom. Each maps "the atom is `truth`", as NULL is neither truth, and gives
// nothing for an atom of another form.
std::optional<Mapped> MapColumnAgainstConstants(const Expr& atom, bool truth,
                                                const MapContext& context);
std::optional<Mapped> MapColumnAgainstColumn(const Expr& atom, bool truth,
                                             const MapContext& context);
std::optional<Mapped> MapWithheldConstants(const Expr& atom, bool truth, const MapContext& context);

// Whether some key at or above `low` is below `high`. A missing bound is open.
inline bool StartsBelow(crypto::IndexKey low, crypto::IndexKey high) {
  return !low || !high || *low < *high;
}

}  // namespace cleave
