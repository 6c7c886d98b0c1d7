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

// The value as that Hive converts it for a column of that type. Null if that is not known.
ExprPtr ConversionOn(const HiveRelease& release, const ExprPtr& value, Type to);

// For a SELECT with grouping sets. Throws if that Hive's rows are not known.
void RequireKnownTotals(const ast::Select& select, const BindContext& context);

// What qualifies the columns of the query, if it is a set operation. Otherwise empty.
std::string AliasOfSetOperation(const ast::Query& query, const BindContext& context);

}  // namespace cleave
