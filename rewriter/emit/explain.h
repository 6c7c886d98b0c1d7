#pragma once

#include <string>
#include <vector>

#include "rewriter/emit/dialect.h"

namespace cleave {

// What to say after a node's own words; may be empty.
using Annotator = std::function<std::string(const Plan&)>;

// A split plan for people: the proxy's work as a tree, with each site's exact SQL at the leaves.
std::vector<std::string> Explain(const Plan& plan, const Dialect& private_dialect,
                                 const Dialect& public_dialect, const Annotator& annotate = {});

}  // namespace cleave
