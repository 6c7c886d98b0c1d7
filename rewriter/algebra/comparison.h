#pragma once

#include "rewriter/algebra/expr.h"

namespace cleave {

// For a comparison: whether it holds when its left side is less than, equal to or greater than its
// right.
struct Accepted {
  bool less;
  bool equal;
  bool greater;
};

inline std::optional<Accepted> AcceptedOrders(const Expr& atom) {
  if (atom.Calls("=")) return Accepted{false, true, false};
  if (atom.Calls("<>")) return Accepted{true, false, true};
  if (atom.Calls("<") || atom.Calls("<=")) return Accepted{true, atom.Calls("<="), false};
  if (atom.Calls(">") || atom.Calls(">=")) return Accepted{false, atom.Calls(">="), true};
  return std::nullopt;
}

}  // namespace cleave
