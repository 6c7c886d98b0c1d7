// Has the public site add up the additive ciphertexts of a table's `sums`.
//   before: Aggregate(by city, sum(pay), Fetch(public: city, cell -> pay))
//   after:  Aggregate(by city, sum(total), OpenSums(Fetch(public: Aggregate(by city and block,
//                                                   sum(each limb of pay), list of rows))))
// Under a filter on an encrypted column, the site takes the buckets that surely pass. The proxy
// aggregates the others, and any branch of a UNION ALL that has no such sums.

#include <algorithm>

#include "rewriter/algebra/coverage.h"
#include "rewriter/algebra/guards.h"
#include "rewriter/functions/coercion.h"
#include "rewriter/rules/map.h"
#include "rewriter/rules/one_site.h"
#include "rewriter/rules/partial_aggregates.h"
#include "rewriter/rules/sealed_totals.h"

namespace cleave {
namespace {

// Gives the keys as those columns, and then each first step as a new one.
PlanPtr WithKeysAs(const Projected& step, const std::vector<Column>& keys, ColumnFactory& columns) {
  Project project;
  for (const ExprPtr& expr : step.exprs) {
    const size_t i = project.items.size();
    project.items.emplace_back(i < keys.size() ? keys[i] : columns.Make("part", expr->type), expr);
  }
  return MakePlan(std::move(project), {step.input});
}

// Each method takes the keys and then one argument for each call. It gives the keys and then the
// first steps of the calls.
class FirstStep {
 public:
  FirstStep(const std::vector<AggregateCall>& calls, const RuleContext& context)
      : calls_(calls), context_(context) {}

  // Nothing if the public site would add up no ciphertext.
  std::optional<Projected> Sealed(const Projected& given) const {
    const Projected rows = ThroughProjections(given);
    if (AsUnionAll(*rows.input)) return OfBranches(rows);
    if (auto totals = AtSite(rows)) return totals;
    return OnlyMatchesRows(*rows.input) ? Below(rows) : std::nullopt;
  }

 private:
  size_t KeysIn(const Projected& rows) const { return rows.exprs.size() - calls_.size(); }

  Projected InProxy(const Projected& rows) const {
    Computations computed(context_.columns);
    Aggregate partial;
    Exprs results;
    const auto add = [&](const AggregateFunction* function, Type type, const Exprs& arguments) {
      AggregateCall call{context_.columns.Make(function->name, type), function, {}, false};
      for (const ExprPtr& argument : arguments) call.args.push_back(Ref(computed.Of(argument)));
      results.push_back(Ref(partial.calls.emplace_back(std::move(call)).output));
    };
    auto next = rows.exprs.begin();
    while (results.size() < KeysIn(rows)) {
      const Column key = computed.Of(*next++);
      if (std::ranges::count(partial.keys, key.id, &Column::id) == 0) partial.keys.push_back(key);
      results.push_back(Ref(key));
    }
    for (const AggregateCall& call : calls_) {
      const ExprPtr& argument = *next++;
      if (!IsWideSum(call)) {
        add(call.function, call.output.type, CountsRows(call) ? Exprs() : Exprs{argument});
        continue;
      }
      for (const char* part : {"high digits", "low digits"})
        add(call.function, Type::Decimal(Type::kMostDigits, 0),
            {Call(GetFunction(part), Type::Decimal(kMostDigitsOfSafeSum, 0), {argument})});
    }
    return {results, MakePlan(std::move(partial), {computed.Over(rows.input)})};
  }

  Projected Together(const std::vector<Projected>& parts) const {
    SetOperation all{ast::SetKind::kUnion, true};
    Exprs results;
    for (const ExprPtr& expr : parts.front().exprs) {
      const Column column = expr->is_column() ? context_.columns.Copy(expr->column)
                                              : context_.columns.Make("value", expr->type);
      results.push_back(Ref(all.columns.emplace_back(column, std::vector<Column>()).first));
    }
    std::vector<PlanPtr> branches;
    for (const Projected& part : parts) {
      Computations computed(context_.columns);
      for (size_t i = 0; i < results.size(); ++i)
        all.columns[i].second.push_back(computed.Of(part.exprs[i]));
      branches.push_back(computed.Over(part.input));
    }
    return {results, MakePlan(std::move(all), std::move(branches))};
  }

  std::optional<Projected> OfBranches(const Projected& rows) const {
    std::vector<Projected> parts;
    bool is_any_sealed = false;
    while (parts.size() < rows.input->inputs.size()) {
      const Projected branch = InBranch(rows, parts.size());
      const std::optional<Projected> sealed = Sealed(branch);
      is_any_sealed |= sealed.has_value();
      parts.push_back(sealed ? *sealed : InProxy(branch));
    }
    return is_any_sealed ? std::optional(Together(parts)) : std::nullopt;
  }

  std::optional<Projected> AtSite(const Projected& rows) const {
    const auto* filter = rows.input->As<Filter>();
    const PlanPtr& fetch = filter ? rows.input->input() : rows.input;
    if (!fetch->As<Fetch>() || fetch->As<Fetch>()->cells.empty()) return std::nullopt;
    const Mapped mapped =
        Map(filter ? filter->predicate : Truth(true), MapContextOf(*fetch, context_));
    const bool has_edges = !IsTrue(*mapped.surely);
    if (has_edges && !HasSureBuckets(mapped)) return std::nullopt;
    auto totals = SealedTotals({rows.exprs, fetch}, calls_, mapped.surely, context_);
    if (!totals) return std::nullopt;
    const Weights weights = context_.WeightsOf(*fetch);
    if (has_edges) {
      const PlanPtr edges = WithInput(fetch, 0, MakeFilter({EdgesOf(mapped)}, fetch->input()));
      totals = Together({*totals, InProxy({rows.exprs, WithInput(rows.input, 0, edges)})});
    }
    // The rows themselves come without a job, which the totals cannot.
    return context_.Accepts(CostOf(*totals, weights) + weights.query <
                            CostOf(InProxy(rows), weights))
               ? totals
               : std::nullopt;
  }

  double CostOf(const Projected& step, const Weights& weights) const {
    return context_.Cost(*step.input, step.input->output_ids(), weights);
  }

  // Under a filter or a join of the proxy's, by the columns that those and the keys need. A join
  // then repeats a first step as it would have repeated its rows.
  std::optional<Projected> Below(const Projected& rows) const {
    const auto arguments = rows.exprs.begin() + static_cast<long>(KeysIn(rows));
    Projected result{{rows.exprs.begin(), arguments}};
    ColumnSet used = NeededBelow(*rows.input, {});
    for (const ExprPtr& key : result.exprs) used.merge(ColumnsOf(*key));
    const auto* join = rows.input->As<Join>();
    for (size_t side = 0; side <= size_t{join && join->kind == JoinKind::kInner}; ++side) {
      Projected below{.input = rows.input->inputs[side]};
      std::vector<Column> keys = below.input->outputs;
      std::erase_if(keys, [&](const Column& column) { return !used.contains(column.id); });
      // An argument that may fail must see only the rows that are left above.
      const auto is_given = [&](const ExprPtr& argument) {
        return UsesOnly(*argument, below.input->output_ids()) && !MayFail(*argument);
      };
      // With no keys, there would be a row for no input. And 0.0 would stand for -0.0.
      if (keys.empty() || !std::all_of(arguments, rows.exprs.end(), is_given) ||
          std::ranges::any_of(keys, [](const Column& key) { return key.type.is_floating(); }))
        continue;
      for (const Column& key : keys) below.exprs.push_back(Ref(key));
      below.exprs.insert(below.exprs.end(), arguments, rows.exprs.end());
      const std::optional<Projected> sealed = Sealed(below);
      if (!sealed) continue;
      const PlanPtr named = WithKeysAs(*sealed, keys, context_.columns);
      for (const Column& step : std::span(named->outputs).subspan(keys.size()))
        result.exprs.push_back(Ref(step));
      result.input = WithInput(rows.input, side, named);
      return result;
    }
    return std::nullopt;
  }

  const std::vector<AggregateCall>& calls_;
  const RuleContext& context_;
};

// `steps` gives the keys of `whole`, and then the first steps of its calls.
PlanPtr SecondStep(const Plan& plan, const PlanPtr& steps, ColumnFactory& columns) {
  Aggregate whole = std::get<Aggregate>(plan.op);
  std::map<ColumnId, Column> partials;
  std::map<ColumnId, ExprPtr> wide_sums;
  auto next = steps->outputs.begin() + std::ssize(whole.keys);
  for (const AggregateCall& call : std::exchange(whole.calls, {})) {
    if (!IsWideSum(call)) {
      partials[whole.calls.emplace_back(call).output.id] = *next++;
      continue;
    }
    Exprs parts;
    for (const char* name : {"high", "low"}) {
      const Column& step = *next++;
      whole.calls.push_back({columns.Make(name, step.type), call.function, {Ref(step)}, false});
      parts.push_back(Ref(whole.calls.back().output));
    }
    wide_sums[call.output.id] = Call(GetFunction("sum of parts"), call.output.type, parts);
  }
  Project results = KeepColumns(plan.outputs);
  for (auto& [column, expr] : results.items) expr = Substitute(expr, wide_sums);
  return MakePlan(std::move(results), {CombinePartials(whole, partials, steps, columns)});
}

bool ReadsSums(const Plan& plan) {
  bool reads = false;
  Walk(plan, [&](const Plan& node) {
    const auto* scan = node.As<FragmentScan>();
    reads |= scan && scan->side == Side::kPublic && !scan->table->sums().empty();
  });
  return reads;
}

PlanPtr OverSums(const Plan& plan, const Aggregate& whole, const RuleContext& context) {
  Projected rows{.input = plan.input()};
  for (const Column& key : whole.keys) rows.exprs.push_back(Ref(key));
  for (const AggregateCall& call : whole.calls) {
    if (!RunsAtSites(call) || call.distinct) return nullptr;
    rows.exprs.push_back(CountsRows(call) ? Truth(true) : call.args[0]);
  }
  if ((whole.keys.empty() && !whole.sets.empty()) || !ReadsSums(plan)) return nullptr;
  const std::optional<Projected> steps = FirstStep(whole.calls, context).Sealed(rows);
  if (!steps) return nullptr;
  return SecondStep(plan, WithKeysAs(*steps, whole.keys, context.columns), context.columns);
}

}  // namespace

PlanPtr SumCiphertext(const PlanPtr& original, const RuleContext& context) {
  // Only the proxy opens sums, and a load in the cluster takes all of a plan or none.
  if (original->As<Fetch>() || context.options.offloads_whole) return original;
  const PlanPtr plan =
      MapInputs(original, [&](const PlanPtr& input) { return SumCiphertext(input, context); });
  const auto* aggregate = plan->As<Aggregate>();
  const PlanPtr split = aggregate ? OverSums(*plan, *aggregate, context) : nullptr;
  return split ? split : plan;
}

}  // namespace cleave
