#pragma once

#include <string>
#include <vector>

#include "rewriter/algebra/query.h"
#include "rewriter/emit/dialect.h"

namespace cleave {

// Text to append to a node's line. May be empty.
using Annotator = std::function<std::string(const Plan&)>;

// The lines of EXPLAIN: the proxy's work as a tree, with each site's exact SQL at the leaves.
std::vector<std::string> Explain(const Plan& plan, const Dialect& private_dialect,
                                 const Dialect& public_dialect, const Annotator& annotate = {});

// A line for each condition that the public site could apply, if only it might see the constants.
std::vector<std::string> ExplainWithheld(const Plan& plan, const Query& query);

}  // namespace cleave
