#pragma once

#include "rewriter/algebra/plan.h"
#include "rewriter/egress/marks.h"

namespace cleave {

// What the result of a query owes to sensitive columns.
struct ResultLineage {
  // For each output, the columns that it is derived from: those in its expression, those that the
  // query equates with it, and those that decide which value a row gets.
  std::vector<Origins> outputs;
  Origins rows;  // The columns that choose the rows.
};

// `secrets_of` says what each scan reads. The plan is as the binder made it.
ResultLineage TraceLineage(const Plan& query, const std::function<Marks(const Scan&)>& secrets_of);

}  // namespace cleave
