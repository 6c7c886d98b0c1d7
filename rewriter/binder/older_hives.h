#pragma once

#include "rewriter/binder/environment.h"

// Binding for a private Hive that is older than Hive 4. What is not known to answer alike there is
// refused, and so left to that Hive.
namespace cleave {

void RequireSameOnHive(std::string_view name, const Exprs& args, ast::Position position,
                       const BindContext& context);

// Null if the call is bound as it is for Hive 4, perhaps with other `args`. `negated` is whether it
// stands under a NOT.
ExprPtr BindForOlderHive(const ast::Expr& call, Exprs& args, bool negated,
                         const BindContext& context);

// The operand of a CAST as that Hive takes it. Throws if its answer is not known.
ExprPtr CastOperandFor(Type to, const ExprPtr& operand, ast::Position position,
                       const BindContext& context);

// What qualifies the columns of the query, if it is a set operation. Otherwise empty.
std::string AliasOfSetOperation(const ast::Query& query, const BindContext& context);

// Hive 3.1 gives the mean of decimals yet other types beside their sum, and without its optimizer.
void RequireKnownMeans(const Plan& plan, const DecimalTotals& totals, bool skips_optimizer);

}  // namespace cleave
