#pragma once

#include <functional>
#include <string>

#include "rewriter/emit/dialect.h"

namespace cleave {

// The name of a column in emitted SQL, and in the table that holds a fetch's rows.
std::string SqlName(const Column& column);

// One SELECT that gives the plan's outputs in order. Each Fetch is read from the table that
// `fetched` names for it.
using FetchedTable = std::function<std::string(const Plan& fetch)>;
std::string EmitSql(const Plan& plan, const Dialect& dialect, const FetchedTable& fetched = {});

}  // namespace cleave
