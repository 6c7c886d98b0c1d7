#pragma once

#include "rewriter/binder/relations.h"

namespace cleave {

// Binds every clause after FROM.
BoundSelect BindSelect(const ast::Query& query, const BoundSelect& from, const Environment& here);

}  // namespace cleave
