#pragma once

#include <optional>
#include <string_view>

#include "rewriter/algebra/plan.h"

namespace cleave {

// The columns and constants that were written in one comparison, or in one column's definition.
// Converting and folding take some of them out of the plan, but they may still be secrets.
struct Mention {
  Exprs parts;
  std::optional<ColumnId> defines;
};

// Every other function is taken to compare its arguments.
bool OnlyCombines(std::string_view function);

// A plan over whole tables.
struct Query {
  PlanPtr plan;
  ColumnFactory columns;
  std::vector<Mention> mentions;
  // Then nothing is known of what the rest compares its constants with.
  bool is_part_of_a_statement = false;
  ColumnSet secret_outputs;  // Those that a write puts in private or encrypted columns.
  ColumnSet routed_outputs;  // Those that it puts in a table that has `private_rows`.
  Exprs secret_constants;    // The user's name, and what was folded from it.
};

}  // namespace cleave
