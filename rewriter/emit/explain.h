#pragma once

#include <string>
#include <vector>

#include "rewriter/emit/dialect.h"

namespace cleave {

// A split plan for people: the proxy's work as a tree, with each site's exact SQL at the leaves.
std::vector<std::string> Explain(const Plan& plan, const Dialect& private_dialect,
                                 const Dialect& public_dialect);

}  // namespace cleave
