#pragma once

#include "rewriter/algebra/expr.h"

// A value's *bin* is one of a few hundred, which any site can compute from a clear column. It
// stands in for a constant that may name a resident row. That is query binning, as in PANDA, by
// Mehrotra and others.
namespace cleave {

constexpr std::string_view kBinFunction = "bin_of";

inline bool HasBins(Type type) { return type.is_text() || type.is_integer(); }
// Requires a type that HasBins.
ExprPtr BinOf(const ExprPtr& value);

}  // namespace cleave
