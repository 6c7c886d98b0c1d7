// Lets sub-queries that differ only in their columns and last filter share one fetch.
//   before: Join(Fetch(Filter(f, t): a), Fetch(t: a, b))
//   after:  Join(Filter(f, X), X), where X is the one node Fetch(t: a, b)
// A rule that rebuilt the fetches would part them again, so this comes after those that do.

#include <algorithm>

#include "rewriter/egress/egress_check.h"
#include "rewriter/rules/rules.h"

namespace cleave {
namespace {

constexpr size_t kMostComparedFetches = 64;
constexpr double kHeldValue = 3e-9;

// Merges a second sub-query into a first of the same shape.
class Unifier {
 public:
  explicit Unifier(ColumnFactory& columns) : columns_(columns) {}

  // Gives the outputs of both; null if they differ in their rows.
  PlanPtr Unify(const Plan& a, const Plan& b) {
    if (a.op.index() != b.op.index() || a.inputs.size() != b.inputs.size()) return nullptr;
    std::vector<PlanPtr> inputs;
    for (size_t i = 0; i < a.inputs.size(); ++i) {
      if (!inputs.emplace_back(Unify(*a.inputs[i], *b.inputs[i]))) return nullptr;
    }
    Plan::Operator op = a.op;
    const bool alike =
        std::visit([&]<typename Op>(Op& first) { return Absorb(first, std::get<Op>(b.op)); }, op);
    return alike && consistent_ ? MakePlan(std::move(op), std::move(inputs)) : nullptr;
  }

  // From the second's terms into the merged ones.
  ExprPtr Renamed(const ExprPtr& expr) const { return Substitute(expr, names_); }
  Column Renamed(const Column& column) const { return names_.at(column.id)->column; }

  void AbsorbCells(std::vector<SealedCell>& cells, const std::vector<SealedCell>& more) {
    for (const SealedCell& other : more) {
      const Column sealed = Renamed(other.cell);
      auto cell = std::find_if(cells.begin(), cells.end(),
                               [&](const SealedCell& each) { return each.cell.id == sealed.id; });
      if (cell == cells.end())
        cell = cells.insert(cell, {other.table, other.group, Renamed(other.row_id), sealed});
      Unite(cell->columns, other.columns, &DecryptedColumn::column,
            [](const auto& x, const auto& y) { return x.position == y.position; });
    }
  }

 private:
  template <typename Item, typename Same>
  bool Unite(std::vector<Item>& items, const std::vector<Item>& more, Column Item::* column,
             Same same) {
    for (const Item& other : more) {
      auto found = std::find_if(items.begin(), items.end(),
                                [&](const Item& item) { return same(item, other); });
      if (found == items.end()) {
        found = items.insert(found, other);
        (*found).*column = columns_.Copy(other.*column);
      }
      const ExprPtr name = Ref((*found).*column);
      consistent_ &= Equal(*names_.emplace((other.*column).id, name).first->second, *name);
    }
    return true;
  }

  bool Absorb(FragmentScan& a, const FragmentScan& b) {
    // Each scan of a table of several layouts has views of its own.
    return a.table->name == b.table->name && a.table->layout_id == b.table->layout_id &&
           a.side == b.side && a.table->segments.size() == b.table->segments.size() &&
           std::ranges::equal(a.segments, b.segments, {}, &Segment::id, &Segment::id) &&
           Unite(a.columns, b.columns, &std::pair<FragmentColumn, Column>::second,
                 [](const auto& x, const auto& y) { return x.first.name == y.first.name; });
  }
  bool Absorb(Scan& a, const Scan& b) {
    return a.table == b.table &&
           Unite(a.columns, b.columns, &std::pair<size_t, Column>::second,
                 [](const auto& x, const auto& y) { return x.first == y.first; });
  }
  bool Absorb(const Filter& a, const Filter& b) const {
    return Equal(*a.predicate, *Renamed(b.predicate));
  }
  bool Absorb(const Join& a, const Join& b) const {
    return a.kind == b.kind && Equal(*a.condition, *Renamed(b.condition));
  }
  bool Absorb(Project& a, Project b) {
    // A column that is only passed on keeps its name.
    for (auto& [column, expr] : b.items) {
      const bool passes = expr->column.id == column.id;
      expr = Renamed(expr);
      const auto gives = [&, id = expr->column.id](const auto& item) {
        return item.first.id == id;
      };
      if (passes && std::none_of(a.items.begin(), a.items.end(), gives))
        a.items.emplace_back(expr->column, expr);
    }
    std::erase_if(b.items, [&](const auto& item) { return names_.contains(item.first.id); });
    return Unite(a.items, b.items, &std::pair<Column, ExprPtr>::first,
                 [](const auto& x, const auto& y) { return Equal(*x.second, *y.second); });
  }
  bool Absorb(Aggregate& a, Aggregate b) {
    for (AggregateCall& call : b.calls) {
      for (ExprPtr& arg : call.args) arg = Renamed(arg);
    }
    const auto same = [&](const Column& x, const Column& y) { return x.id == Renamed(y).id; };
    return std::equal(a.keys.begin(), a.keys.end(), b.keys.begin(), b.keys.end(), same) &&
           Unite(a.calls, b.calls, &AggregateCall::output, std::mem_fn(&AggregateCall::SameAs));
  }
  template <typename Op>
  bool Absorb(const Op&, const Op&) const
    requires(!std::is_same_v<Op, Project> && !std::is_same_v<Op, Aggregate>)
  {
    return false;
  }

  ColumnFactory& columns_;
  std::map<ColumnId, ExprPtr> names_;
  bool consistent_ = true;
};

// How one of the original fetches reads the shared one.
struct Reader {
  const Plan* fetch;
  ExprPtr filter;
  Project outputs;
};

struct Shared {
  static Shared Of(const Plan& fetch) {
    Shared alone{std::get<Fetch>(fetch.op),
                 fetch.input(),
                 {{&fetch, Truth(true), KeepColumns(fetch.outputs)}}};
    const auto* project = alone.rows->As<Project>();
    const auto passes = [](const auto& item) { return item.second->column.id == item.first.id; };
    if (project && std::all_of(project->items.begin(), project->items.end(), passes))
      alone.rows = alone.rows->input();
    for (; alone.rows->As<Filter>(); alone.rows = alone.rows->input())
      alone.readers[0].filter = And({alone.rows->As<Filter>()->predicate, alone.readers[0].filter});
    return alone;
  }

  bool has_one_filter() const {
    return std::all_of(readers.begin(), readers.end(),
                       [&](const Reader& each) { return Equal(*each.filter, *readers[0].filter); });
  }

  PlanPtr Build() const {
    ColumnSet passed;
    Exprs filters;
    const bool filter_alike = has_one_filter();
    for (const Reader& reader : readers) {
      for (const auto& item : reader.outputs.items) passed.insert(item.second->column.id);
      if (!filter_alike) passed.merge(ColumnsOf(*reader.filter));
      filters.push_back(reader.filter);
    }
    ColumnSet returned = passed;
    for (const SealedCell& cell : fetch.cells) returned.merge({cell.row_id.id, cell.cell.id});
    const auto only = [&](const ColumnSet& ids) {
      std::vector<Column> columns = rows->outputs;
      std::erase_if(columns, [&](const Column& column) { return !ids.contains(column.id); });
      return columns;
    };
    const PlanPtr filtered = MakeFilter({filter_alike ? filters[0] : Or(filters)}, rows);
    return MakePlan(Fetch{fetch.source, only(passed), fetch.cells},
                    {MakePlan(KeepColumns(only(returned)), {filtered})});
  }

  Fetch fetch;
  PlanPtr rows;  // Before any reader's filter.
  std::vector<Reader> readers;
};

std::optional<Shared> Merge(Shared shared, const Shared& other, const RuleContext& context) {
  Unifier unifier(context.columns);
  const PlanPtr rows = shared.fetch.source == other.fetch.source
                           ? unifier.Unify(*shared.rows, *other.rows)
                           : nullptr;
  // The keys of a fetch that holds no secret may have been sent to the public site.
  if (!rows || HoldsNoSecret(*shared.readers[0].fetch, context.sensitive) !=
                   HoldsNoSecret(*other.readers[0].fetch, context.sensitive))
    return std::nullopt;
  Reader reader = other.readers[0];
  const Weights weights = context.WeightsOf(*reader.fetch);
  const auto cost = [&](const PlanPtr& fetch) {
    return context.Cost(*fetch, fetch->output_ids(), weights);
  };
  const double apart = cost(shared.Build()) + cost(other.Build());

  shared.rows = rows;
  unifier.AbsorbCells(shared.fetch.cells, other.fetch.cells);
  reader.filter = unifier.Renamed(reader.filter);
  for (auto& item : reader.outputs.items) item.second = unifier.Renamed(item.second);
  shared.readers.push_back(std::move(reader));
  const PlanPtr merged = shared.Build();
  const double holding =
      context.Rows(*merged) * static_cast<double>(merged->outputs.size()) * kHeldValue;
  return context.Accepts(cost(merged) + holding < apart) ? std::optional(std::move(shared))
                                                         : std::nullopt;
}

PlanPtr Replaced(const PlanPtr& plan, const std::map<const Plan*, PlanPtr>& replacements) {
  if (replacements.contains(plan.get())) return replacements.at(plan.get());
  return MapInputs(plan, [&](const PlanPtr& input) { return Replaced(input, replacements); });
}

}  // namespace

PlanPtr ShareFetches(const PlanPtr& plan, const RuleContext& context) {
  std::vector<Shared> groups;
  for (const auto& [fetch, uses] : FetchesOf(*plan)) {
    if (!SentListsOf(*fetch).empty() || groups.size() > kMostComparedFetches) continue;
    const Shared alone = Shared::Of(*fetch);
    const bool merged = std::any_of(groups.begin(), groups.end(), [&](Shared& group) {
      auto both = Merge(group, alone, context);
      if (both) group = std::move(*both);
      return both.has_value();
    });
    if (!merged) groups.push_back(alone);
  }
  std::map<const Plan*, PlanPtr> replacements;
  for (const Shared& group : groups) {
    if (group.readers.size() < 2) continue;
    const PlanPtr fetch = group.Build();
    for (const auto& [original, filter, outputs] : group.readers)
      replacements[original] =
          MakePlan(outputs, {group.has_one_filter() ? fetch : MakeFilter({filter}, fetch)});
  }
  return Replaced(plan, replacements);
}

}  // namespace cleave
