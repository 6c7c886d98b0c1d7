// Lets sub-queries that differ only in their columns and last filter share one fetch.
//   before: Join(Fetch(Filter(f, t): a), Fetch(t: a, b))
//   after:  Join(Filter(f, X), X), where X is the one node Fetch(t: a, b)
// A rule that rebuilt the fetches would part them again, so this comes after those that do.

#include <algorithm>

#include "rewriter/egress/egress_check.h"
#include "rewriter/rules/rules.h"
#include "rewriter/rules/unifier.h"

namespace cleave {
namespace {

constexpr size_t kMostComparedFetches = 64;
constexpr double kHeldValue = 3e-9;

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

}  // namespace

PlanPtr ShareFetches(const PlanPtr& plan, const RuleContext& context) {
  std::set<const Plan*> streamed;  // A merge needs its inputs as they arrive.
  Walk(*plan, [&](const Plan& node) {
    if (IsMerge(node)) streamed.insert({node.inputs[0].get(), node.inputs[1].get()});
  });
  std::vector<Shared> groups;
  for (const Plan* fetch : FetchesOf(*plan)) {
    if (streamed.contains(fetch) || !SentListsOf(*fetch).empty() ||
        groups.size() > kMostComparedFetches)
      continue;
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
  return WithNodesReplaced(plan, std::move(replacements));
}

}  // namespace cleave
