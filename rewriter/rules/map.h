#pragma once

#include <functional>

#include "rewriter/rules/rules.h"

// The paper's Map: from a condition on encrypted columns to conditions on their bucket ids.
namespace cleave {

// `maybe` is TRUE for every row where the condition is, and `surely` for no other row.
struct Mapped {
  ExprPtr maybe;
  ExprPtr surely;
};

struct IndexedColumn {
  Column bucket;
  const crypto::BucketIndex* index;
};

struct MapContext {
  std::map<ColumnId, IndexedColumn> indexes;       // By decrypted column.
  std::function<bool(const Expr&)> runs_as_it_is;  // At the public site.

  // Null unless the expression is an indexed column, under lossless casts that keep its keys.
  const IndexedColumn* IndexOf(const ExprPtr& expr) const;
};

std::map<ColumnId, IndexedColumn> IndexesOf(const std::vector<SealedCell>& cells);
// For conditions on the rows of one Fetch.
MapContext MapContextOf(const Plan& fetch, const RuleContext& context);

Mapped Map(const ExprPtr& condition, const MapContext& context);

// The two kinds of atom. Each maps "the atom is `truth`", as NULL is neither truth, and gives
// nothing for an atom of another form.
std::optional<Mapped> MapColumnAgainstConstants(const Expr& atom, bool truth,
                                                const MapContext& context);
std::optional<Mapped> MapColumnAgainstColumn(const Expr& atom, bool truth,
                                             const MapContext& context);

// For a comparison: whether it holds when its left side is less than, equal to or greater than its
// right.
struct Accepted {
  bool less;
  bool equal;
  bool greater;
};
std::optional<Accepted> AcceptedOrders(const Expr& atom);

// Whether some key at or above `low` is below `high`. A missing bound is open.
inline bool StartsBelow(crypto::IndexKey low, crypto::IndexKey high) {
  return !low || !high || *low < *high;
}

}  // namespace cleave
