#pragma once

#include "rewriter/binder/binder.h"

namespace cleave {

class ExprBinder;

// Limits the work of binding. A WITH query or a view is bound anew for each use, so a short
// statement could expand hugely. Each method throws once its count passes the limit.
class Effort {
 public:
  void CountRelation(ast::Position position);
  void CountExpression(ast::Position position);

 private:
  int relations_ = 0;
  int expressions_ = 0;
};

// The decimals in a statement's sums and means, for RequireKnownMeans.
struct DecimalTotals {
  Exprs summed;
  Exprs averaged;
};

// Throws if a relation or a clause is too wide to plan quickly.
void CheckWidth(size_t columns, ast::Position position);

// The WITH queries in scope, innermost first.
struct VisibleQuery {
  const std::vector<ast::NamedQuery>& list;
  std::set<size_t> hidden;  // Those being bound, as none can be used inside itself.
  const VisibleQuery* outer;
};

// The clause in which a sub-query stands, and the columns that the sub-query takes from it.
struct Correlation {
  ExprBinder& around;
  Exprs used;
};

// The context in which one part of a statement is bound.
struct Environment {
  const BindContext& context;
  Query& query;
  Effort& effort;
  DecimalTotals& totals;
  // Set by any part for which Hive plans the whole statement without its cost-based optimizer.
  bool& skips_optimizer;
  std::string database;
  const VisibleQuery* with = nullptr;
  Correlation* correlation = nullptr;
  bool in_view = false;
  int depth = 0;  // 1 for the statement's own query.

  Column NewColumn(std::string name, Type type) const {
    return query.columns.Make(std::move(name), type);
  }
  Column NewColumn(std::string name, const Expr& value) const {
    Column column = NewColumn(std::move(name), value.type);
    column.declared = value.declared;
    return column;
  }
  // The environment of a query inside this one. Throws if the nesting is too deep.
  Environment Nested(ast::Position position) const;
};

}  // namespace cleave
