#pragma once

#include "rewriter/rules/union_branches.h"

// The first step of an aggregate, for SumCiphertext. That of a wide sum has two columns, as a total
// has in SealedSum. That of any other call has one.
namespace cleave {

// A projection that computes each expression once, and passes columns on as they are.
class Computations {
 public:
  explicit Computations(ColumnFactory& columns) : columns_(columns) {}

  Column Of(const ExprPtr& expr);
  PlanPtr Over(PlanPtr input) const { return MakePlan(project_, {std::move(input)}); }

 private:
  ColumnFactory& columns_;
  Project project_;
};

// `rows` has the keys and then one argument for each call, over a fetch from the public site. The
// result has the keys and then the first steps of the calls, for the rows that pass `condition`
// there. Nothing unless the site has all that it needs, and some call needs one of a table's
// `sums`.
std::optional<Projected> SealedTotals(const Projected& rows,
                                      const std::vector<AggregateCall>& calls,
                                      const ExprPtr& condition, const RuleContext& context);

}  // namespace cleave
