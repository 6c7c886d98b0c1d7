#pragma once

#include "rewriter/algebra/plan.h"

namespace cleave {

// Makes one plan of two that give the same rows, though perhaps other columns of them.
class Unifier {
 public:
  explicit Unifier(ColumnFactory& columns) : columns_(columns) {}

  // Gives the outputs of both, those of `a` under their own ids. Null if they differ in their rows.
  PlanPtr Unify(const Plan& a, const Plan& b);

  // From the terms of `b` into the unified ones.
  ExprPtr Renamed(const ExprPtr& expr) const { return Substitute(expr, names_); }
  Column Renamed(const Column& column) const { return names_.at(column.id)->column; }

  // For two fetches whose sub-queries have been unified.
  void AbsorbCells(std::vector<SealedCell>& cells, const std::vector<SealedCell>& more);

 private:
  template <typename Item, typename Same>
  bool Unite(std::vector<Item>& items, const std::vector<Item>& more, Column Item::* column,
             Same same);

  // Each adds to `a` what `b` needs. False if they differ in their rows.
  bool Absorb(FragmentScan& a, const FragmentScan& b);
  bool Absorb(Scan& a, const Scan& b);
  bool Absorb(Filter& a, const Filter& b) const;
  bool Absorb(Join& a, const Join& b) const;
  bool Absorb(Project& a, Project b);
  bool Absorb(Aggregate& a, Aggregate b);
  bool Absorb(Fetch& a, const Fetch& b);

  ColumnFactory& columns_;
  std::map<ColumnId, ExprPtr> names_;
  bool consistent_ = true;
};

}  // namespace cleave
