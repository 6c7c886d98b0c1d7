#pragma once

#include <functional>
#include <string>

#include "rewriter/emit/dialect.h"

namespace cleave {

// The name of a column in emitted SQL, and in the table that holds a fetch's rows.
std::string SqlName(const Column& column);

// Where the rows of a node come from, if not from its own SQL. Every Fetch and OpenSums needs one.
struct Relation {
  // An output that is computed only where it is used.
  struct Computed {
    std::vector<Column> reads;  // These are in `from`, under their SqlNames.
    std::function<std::string(const std::string& alias)> spell;
  };

  std::string from;  // Has the node's outputs, except the `computed` ones, under their SqlNames.
  std::map<ColumnId, Computed> computed;
};
using Relations = std::function<std::optional<Relation>(const Plan&)>;

// One SELECT that gives the plan's outputs in order, under their SqlNames if `named`.
std::string EmitSql(const Plan& plan, const Dialect& dialect, const Relations& relations = {},
                    bool named = false);

}  // namespace cleave
