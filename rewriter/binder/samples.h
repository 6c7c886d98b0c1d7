#pragma once

#include "rewriter/binder/relations.h"

namespace cleave {

// The rows that the relation's TABLESAMPLE leaves of `table`; all of them if it has none.
PlanPtr ApplyTableSample(const ast::Relation& relation, const BoundSelect& table,
                         const Environment& here);

}  // namespace cleave
