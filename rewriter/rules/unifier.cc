#include "rewriter/rules/unifier.h"

#include <algorithm>

namespace cleave {

PlanPtr Unifier::Unify(const Plan& a, const Plan& b) {
  if (a.op.index() != b.op.index() || a.inputs.size() != b.inputs.size()) return nullptr;
  std::vector<PlanPtr> inputs;
  for (size_t i = 0; i < a.inputs.size(); ++i) {
    if (!inputs.emplace_back(Unify(*a.inputs[i], *b.inputs[i]))) return nullptr;
  }
  Plan::Operator op = a.op;
  const auto absorb = [&, this]<typename Op>(Op& first) {
    if constexpr (requires { this->Absorb(first, first); }) {
      return this->Absorb(first, std::get<Op>(b.op));
    } else {
      return false;
    }
  };
  return std::visit(absorb, op) && consistent_ ? MakePlan(std::move(op), std::move(inputs))
                                               : nullptr;
}

template <typename Item, typename Same>
bool Unifier::Unite(std::vector<Item>& items, const std::vector<Item>& more, Column Item::* column,
                    Same same) {
  for (const Item& other : more) {
    auto found = std::ranges::find_if(items, [&](const Item& item) { return same(item, other); });
    if (found == items.end()) {
      found = items.insert(found, other);
      (*found).*column = columns_.Copy(other.*column);
    }
    const ExprPtr name = Ref((*found).*column);
    consistent_ &= Equal(*names_.emplace((other.*column).id, name).first->second, *name);
  }
  return true;
}

void Unifier::AbsorbCells(std::vector<SealedCell>& cells, const std::vector<SealedCell>& more) {
  for (const SealedCell& other : more) {
    const Column sealed = Renamed(other.cell);
    auto cell = std::ranges::find_if(
        cells, [&](const SealedCell& each) { return each.cell.id == sealed.id; });
    if (cell == cells.end())
      cell = cells.insert(cell, {other.table, other.group, Renamed(other.row_id), sealed});
    Unite(cell->columns, other.columns, &DecryptedColumn::column,
          [](const auto& x, const auto& y) { return x.position == y.position; });
  }
}

bool Unifier::Absorb(FragmentScan& a, const FragmentScan& b) {
  // Each scan of a table of several layouts has views of its own.
  return a.table->name == b.table->name && a.table->layout_id == b.table->layout_id &&
         a.side == b.side && a.table->segments.size() == b.table->segments.size() &&
         std::ranges::equal(a.segments, b.segments, {}, &Segment::id, &Segment::id) &&
         Unite(a.columns, b.columns, &std::pair<FragmentColumn, Column>::second,
               [](const auto& x, const auto& y) { return x.first.name == y.first.name; });
}

bool Unifier::Absorb(Scan& a, const Scan& b) {
  return a.table == b.table &&
         Unite(a.columns, b.columns, &std::pair<size_t, Column>::second,
               [](const auto& x, const auto& y) { return x.first == y.first; });
}

bool Unifier::Absorb(Filter& a, const Filter& b) const {
  return Equal(*a.predicate, *Renamed(b.predicate));
}

// Two merges whose inputs agree have the same condition, though perhaps the other way round.
bool Unifier::Absorb(Join& a, const Join& b) const {
  return a.kind == b.kind && a.merges == b.merges && !a.sent && !b.sent &&
         (a.merges || Equal(*a.condition, *Renamed(b.condition)));
}

bool Unifier::Absorb(Project& a, Project b) {
  // A column that is only passed on keeps its name.
  for (auto& [column, expr] : b.items) {
    const bool passes = expr->column.id == column.id;
    expr = Renamed(expr);
    const auto gives = [&, id = expr->column.id](const auto& item) { return item.first.id == id; };
    if (passes && std::ranges::none_of(a.items, gives)) a.items.emplace_back(expr->column, expr);
  }
  std::erase_if(b.items, [&](const auto& item) { return names_.contains(item.first.id); });
  return Unite(a.items, b.items, &std::pair<Column, ExprPtr>::first,
               [](const auto& x, const auto& y) { return Equal(*x.second, *y.second); });
}

bool Unifier::Absorb(Aggregate& a, Aggregate b) {
  for (AggregateCall& call : b.calls) {
    for (ExprPtr& arg : call.args) arg = Renamed(arg);
  }
  const auto same = [&](const Column& x, const Column& y) { return x.id == Renamed(y).id; };
  return a.sets.empty() && b.sets.empty() && std::ranges::equal(a.keys, b.keys, same) &&
         Unite(a.calls, b.calls, &AggregateCall::output, std::mem_fn(&AggregateCall::SameAs));
}

bool Unifier::Absorb(Fetch& a, const Fetch& b) {
  if (a.source != b.source) return false;
  for (const Column& column : b.passed) {
    const Column passed = Renamed(column);
    if (std::ranges::count(a.passed, passed.id, &Column::id) == 0) a.passed.push_back(passed);
  }
  AbsorbCells(a.cells, b.cells);
  return true;
}

}  // namespace cleave
