#pragma once

#include "rewriter/binder/environment.h"

// Binding dates and timestamps for a release that has_lenient_times. For any other, these functions
// change nothing.
namespace cleave {

// Reads the texts that the call takes as times. `name` is as for HiveRelease::Agrees.
void ReadTimesLeniently(std::string_view name, Exprs& args, const BindContext& context);
// Whether that takes a year, month or day of a text, as the release does only with its optimizer.
bool ExtractsFromText(const Expr& part);
// Null unless the call converts a time from or to seconds since 1970.
ExprPtr BindUnixTime(const ast::Expr& call, const Exprs& args, const BindContext& context);

// These two give the years before 1 as that release writes them: in text, and to the client.
ExprPtr WithTextsInEra(const ExprPtr& bound, ast::Position position, const BindContext& context);
PlanPtr WithOutputsInEra(const PlanPtr& plan, ColumnFactory& columns, const BindContext& context);

}  // namespace cleave
