// Gives the private cluster the largest sub-plans that it can run exactly, with their decryption.
//   before: Aggregate(sum(balance), Fetch(public: cell -> balance))
//   after:  Fetch(cluster: Aggregate(sum(balance), Fetch(public: cell -> balance)))
// The sub-queries inside stay as they were.

#include <algorithm>

#include "rewriter/algebra/analysis.h"
#include "rewriter/rules/one_site.h"
#include "rewriter/rules/rules.h"

namespace cleave {
namespace {

bool GivesOneRow(const Plan& plan) {
  if (plan.As<Project>() || plan.As<Fetch>()) return GivesOneRow(*plan.input());
  const auto* aggregate = plan.As<Aggregate>();
  return aggregate && aggregate->keys.empty() && aggregate->sets.empty();
}

bool OnlyPassesRows(const Plan& plan) {
  if (plan.As<Project>()) return OnlyPassesRows(*plan.input());
  return plan.As<Fetch>() && plan.As<Fetch>()->cells.empty();
}

// Whether a Hive takes 0.0 and -0.0 for one key depends on its plan. The proxy always does.
bool MatchesReals(const Plan& plan) {
  const auto is_real = [](const Expr& part) { return part.type.is_floating(); };
  if (const auto* join = plan.As<Join>()) return AnyPart(*join->condition, is_real);
  const auto* aggregate = plan.As<Aggregate>();
  return aggregate &&
         (std::ranges::any_of(aggregate->keys,
                              [](const Column& key) { return key.type.is_floating(); }) ||
          std::ranges::any_of(aggregate->calls, [&](const AggregateCall& call) {
            return call.distinct && is_real(*call.args[0]);
          }));
}

class Offloader {
 public:
  explicit Offloader(const RuleContext& context) : context_(context) {}

  PlanPtr Whole(const PlanPtr& plan) {
    const PlanPtr runnable = ForCluster(plan);
    return runnable ? MakeFetch(Source::kCluster, runnable) : plan;
  }

  PlanPtr Parts(const PlanPtr& plan, const ColumnSet& needed) {
    if (PlanPtr offloaded = plan->As<Limit>() ? TopRows(plan, needed) : Part(plan, needed))
      return offloaded;
    if (plan->As<Fetch>()) return plan;
    ColumnSet below = NeededBelow(*plan, needed);
    if (const auto* join = plan->As<Join>(); join && join->sent) below.insert(join->sent->key.id);
    return MapInputs(plan, [&](const PlanPtr& input) { return Parts(input, below); });
  }

 private:
  // Null if the plan stays in the proxy. `finish` adds what only the top of a sub-query may have.
  PlanPtr Part(const PlanPtr& plan, const ColumnSet& needed,
               const std::function<PlanPtr(PlanPtr)>& finish = std::identity()) {
    const PlanPtr runnable = OnlyPassesRows(*plan) ? nullptr : ForCluster(plan);
    if (!runnable) return nullptr;
    std::vector<Column> outputs = plan->outputs;
    std::erase_if(outputs, [&](const Column& column) { return !needed.contains(column.id); });
    if (outputs.empty() && plan->outputs.empty()) return nullptr;
    if (outputs.empty()) outputs = {plan->outputs.front()};
    const PlanPtr fetch =
        MakeFetch(Source::kCluster, finish(MakePlan(KeepColumns(outputs), {runnable})));

    const double bytes = EstimateFetchedBytes(context_.estimator, *plan);
    const bool pays = bytes >= context_.options.least_offloaded_bytes &&
                      EstimateFetchedBytes(context_.estimator, *fetch) <= bytes / 2;
    return pays || context_.options.offload == Offload::kAlways ? fetch : nullptr;
  }

  // A fetch keeps no order, so the proxy sorts the cluster's few rows again.
  PlanPtr TopRows(const PlanPtr& plan, ColumnSet needed) {
    const Limit& limit = std::get<Limit>(plan->op);
    const PlanPtr& input = plan->input();
    const auto* sort = input->As<Sort>();
    if (limit.count + limit.offset > INT32_MAX || (sort && !Supports(*input))) return nullptr;
    if (sort) needed = NeededBelow(*input, std::move(needed));
    const PlanPtr fetch = Part(sort ? input->input() : input, needed, [&](const PlanPtr& rows) {
      return MakePlan(Limit{limit.count + limit.offset, 0},
                      {sort ? MakePlan(*sort, {rows}) : rows});
    });
    return fetch ? WithInput(plan, 0, sort ? WithInput(input, 0, fetch) : fetch) : nullptr;
  }

  // The same rows from operators that the cluster has. Null if it lacks one.
  PlanPtr ForCluster(const PlanPtr& plan) {
    if (const auto known = runnable_.find(plan); known != runnable_.end()) return known->second;
    return runnable_[plan] = Translated(plan);
  }

  PlanPtr Translated(const PlanPtr& plan) {
    const auto can_be_staged = [](const Column& column) { return column.type.is_storable(); };
    if (plan->As<Fetch>())
      return std::ranges::all_of(plan->input()->outputs, can_be_staged) ? plan : nullptr;
    if (plan->As<Apply>()) {
      const PlanPtr joins = AsJoins(*plan);
      return joins ? ForCluster(joins) : nullptr;
    }
    if (!HasOperator(*plan) || MatchesReals(*plan) || !Supports(*plan) ||
        !std::ranges::all_of(plan->outputs, can_be_staged) ||
        !std::ranges::all_of(plan->inputs,
                             [&](const PlanPtr& input) { return !!ForCluster(input); }))
      return nullptr;
    return MapInputs(plan, [&](const PlanPtr& input) { return ForCluster(input); });
  }

  static bool HasOperator(const Plan& plan) {
    if (const auto* aggregate = plan.As<Aggregate>())
      return aggregate->sets.empty() && std::ranges::all_of(aggregate->calls, RunsAtSites);
    if (const auto* join = plan.As<Join>())
      return join->kind == JoinKind::kInner || CanJoinAtSite(plan);
    if (const auto* set = plan.As<SetOperation>())
      return set->kind == ast::SetKind::kUnion && set->all;
    return plan.As<Filter>() || plan.As<Project>();
  }

  bool Supports(const Plan& plan) const {
    const bool passes_columns = plan.As<Project>() || plan.As<SetOperation>();
    return std::ranges::all_of(ExpressionsOf(plan.op), [&](const ExprPtr& expr) {
      return (passes_columns && expr->is_column()) ||
             context_.options.supports(Source::kCluster, *expr);
    });
  }

  // Hive takes sub-queries only in a few places. Null unless it is an uncorrelated IN, or a scalar
  // one that has exactly one row.
  PlanPtr AsJoins(const Plan& plan) {
    const Apply& apply = std::get<Apply>(plan.op);
    const PlanPtr& asked = plan.inputs[1];
    if (!apply.correlated.empty() || !apply.value ||
        (apply.subject ? apply.comparison != "=" : !GivesOneRow(*asked)))
      return nullptr;
    const auto beside = [](const PlanPtr& rows, const PlanPtr& one_row) {
      return MakePlan(Join{JoinKind::kInner, Truth(true)}, {rows, one_row});
    };
    Project outputs = KeepColumns(plan.input()->outputs);
    if (!apply.subject) {
      outputs.items.emplace_back(apply.output, apply.value);
      return MakePlan(std::move(outputs), {beside(plan.input(), asked)});
    }

    const Column rows = context_.columns.Make("rows", kBigInt);
    const Column values = context_.columns.Make("values", kBigInt);
    const AggregateFunction* count = FindAggregate("count");
    const PlanPtr counts = MakePlan(
        Aggregate{{}, {{rows, count, {}, false}, {values, count, {apply.value}, false}}}, {asked});
    const PlanPtr matched =
        MakePlan(Join{JoinKind::kLeft, Predicate("=", {apply.subject, apply.value})},
                 {plan.input(), MakePlan(Aggregate{{apply.value->column}}, {asked})});
    const ExprPtr is_unknown =
        And({Predicate(">", {Ref(rows), Literal(int64_t{0}, kBigInt)}),
             Or({Predicate("isnull", {apply.subject}), Predicate("<", {Ref(values), Ref(rows)})})});
    outputs.items.emplace_back(
        apply.output, Call(GetFunction("when"), kBoolean,
                           {Not(Predicate("isnull", {apply.value})), Truth(true), is_unknown,
                            Literal({}, kBoolean), Truth(false)}));
    return MakePlan(std::move(outputs), {beside(matched, counts)});
  }

  const RuleContext& context_;
  std::map<PlanPtr, PlanPtr> runnable_;
};

}  // namespace

PlanPtr OffloadToCluster(const PlanPtr& plan, const RuleContext& context) {
  if (context.options.offload == Offload::kNever) return plan;
  Offloader offloader(context);
  return context.options.offloads_whole ? offloader.Whole(plan)
                                        : offloader.Parts(plan, context.results);
}

}  // namespace cleave
