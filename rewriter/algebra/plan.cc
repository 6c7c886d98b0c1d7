#include "rewriter/algebra/plan.h"

#include <algorithm>
#include <atomic>
#include <stdexcept>

#include "rewriter/algebra/analysis.h"
#include "rewriter/algebra/overloaded.h"
#include "rewriter/types/allowance.h"

namespace cleave {
namespace {

Exprs Refs(const std::vector<Column>& columns) {
  Exprs refs;
  for (const Column& column : columns) refs.push_back(Ref(column));
  return refs;
}

// The outputs that come before those that the operator defines.
std::vector<Column> CarriedBy(const Plan::Operator& op, const std::vector<PlanPtr>& inputs) {
  std::vector<Column> outputs;
  const auto scanned = [&](const auto& scan) {
    for (const auto& entry : scan.columns) outputs.push_back(entry.second);
  };
  std::visit(Overloaded{[&](const Scan& scan) {
                          scanned(scan);
                          if (scan.row_id) outputs.push_back(*scan.row_id);
                        },
                        [&](const FragmentScan& scan) { scanned(scan); },
                        [&](const Constant& constant) { outputs = constant.columns; },
                        [](const Project&) {}, [](const SetOperation&) {},
                        [&](const Join& join) {
                          outputs = inputs[0]->outputs;
                          if (IsTestOnly(join.kind)) return;
                          outputs.insert(outputs.end(), inputs[1]->outputs.begin(),
                                         inputs[1]->outputs.end());
                        },
                        [&](const Aggregate& aggregate) { outputs = aggregate.keys; },
                        [&](const Fetch& fetch) {
                          outputs = fetch.passed;
                          for (const SealedCell& cell : fetch.cells) {
                            for (const DecryptedColumn& decrypted : cell.columns)
                              outputs.push_back(decrypted.column);
                          }
                        },
                        [&](const auto&) { outputs = inputs[0]->outputs; }},
             op);
  return outputs;
}

Exprs InputsOf(const WindowCall& window) {
  Exprs inputs = window.call.args;
  inputs.insert(inputs.end(), window.partition.begin(), window.partition.end());
  for (const WindowKey& key : window.order) inputs.push_back(key.expr);
  return inputs;
}

Exprs InputsOf(const Apply& apply) {
  Exprs inputs{apply.value, apply.subject};
  std::erase(inputs, nullptr);
  return inputs;
}

void RequireColumns(const Plan::Operator& op, const std::vector<PlanPtr>& inputs) {
  std::vector<ColumnId> ids;
  for (const PlanPtr& input : inputs) {
    for (const Column& column : input->outputs) ids.push_back(column.id);
  }
  const ColumnSet available(std::move(ids));
  for (const ExprPtr& expr : ExpressionsOf(op)) {
    if (!UsesOnly(*expr, available))
      throw std::logic_error("a plan uses a column that its input lacks");
  }
}

}  // namespace

Signature AggregateCall::signature() const {
  Signature signature{{}, output.type};
  for (const ExprPtr& arg : args) signature.parameters.push_back(arg->type);
  return signature;
}

bool AggregateCall::SameAs(const AggregateCall& other) const {
  return function == other.function && distinct == other.distinct && Equal(args, other.args);
}

std::vector<Column> OpenSums::inputs() const {
  std::vector<Column> columns{list};
  if (copies) columns.push_back(*copies);
  for (const SealedSum& sum : sums)
    columns.insert(columns.end(), sum.limbs.begin(), sum.limbs.end());
  return columns;
}

std::vector<Column> OpenSums::results() const {
  std::vector<Column> columns{rows};
  for (const SealedSum& sum : sums) {
    columns.push_back(sum.count);
    columns.insert(columns.end(), sum.total.begin(), sum.total.end());
  }
  return columns;
}

uint64_t NewPlanSerial() {
  static std::atomic<uint64_t> last = 0;
  return ++last;
}

ColumnSet Plan::output_ids() const {
  std::vector<ColumnId> ids;
  for (const Column& column : outputs) ids.push_back(column.id);
  return ColumnSet(std::move(ids));
}

PlanPtr MakePlan(Plan::Operator op, std::vector<PlanPtr> inputs) {
  CheckInterrupt();
  RequireColumns(op, inputs);
  std::vector<Column> outputs = CarriedBy(op, inputs);
  for (auto& definition : DefinitionsOf(op)) outputs.push_back(std::move(definition.first));
  return std::make_shared<const Plan>(Plan{std::move(op), std::move(inputs), std::move(outputs)});
}

PlanPtr MakeFilter(const Exprs& conjuncts, PlanPtr input) {
  ExprPtr predicate = And(conjuncts);
  if (IsTrue(*predicate)) return input;
  return MakePlan(Filter{std::move(predicate)}, {std::move(input)});
}

PlanPtr MakeFetch(Source source, PlanPtr input, std::vector<SealedCell> cells) {
  Fetch fetch{source, input->outputs, std::move(cells)};
  return MakePlan(std::move(fetch), {std::move(input)});
}

FragmentScan WholeFragment(const TablePtr& table, Side side) {
  FragmentScan scan{table, side};
  for (const Segment& segment : table->segments) scan.segments.push_back(&segment);
  return scan;
}

Project KeepColumns(const std::vector<Column>& columns) {
  Project project;
  for (const Column& column : columns) project.items.emplace_back(column, Ref(column));
  return project;
}

PlanPtr MapInputs(const PlanPtr& plan, const std::function<PlanPtr(const PlanPtr&)>& rewrite) {
  std::vector<PlanPtr> inputs;
  for (const PlanPtr& input : plan->inputs) inputs.push_back(rewrite(input));
  return inputs == plan->inputs ? plan : MakePlan(plan->op, std::move(inputs));
}

PlanPtr WithInput(const PlanPtr& plan, size_t position, PlanPtr input) {
  if (input == plan->inputs[position]) return plan;
  std::vector<PlanPtr> inputs = plan->inputs;
  inputs[position] = std::move(input);
  return MakePlan(plan->op, std::move(inputs));
}

PlanPtr WithNodesReplaced(const PlanPtr& plan, std::map<const Plan*, PlanPtr> replacements) {
  const std::function<PlanPtr(const PlanPtr&)> replaced = [&](const PlanPtr& node) {
    PlanPtr& result = replacements[node.get()];
    if (!result) result = MapInputs(node, replaced);
    return result;
  };
  return replaced(plan);
}

Definitions DefinitionsOf(const Plan::Operator& op) {
  Definitions made;
  std::visit(
      Overloaded{[&](const Project& project) {
                   for (const auto& [column, expr] : project.items)
                     made.push_back({column, {expr}});
                 },
                 [&](const Aggregate& aggregate) {
                   for (const AggregateCall& call : aggregate.calls)
                     made.emplace_back(call.output, call.args);
                   if (!aggregate.sets.empty()) made.push_back({aggregate.set_id, {}});
                 },
                 [&](const Window& window) {
                   for (const WindowCall& each : window.calls)
                     made.emplace_back(each.call.output, InputsOf(each));
                 },
                 [&](const SetOperation& set) {
                   for (const auto& [column, sources] : set.columns)
                     made.emplace_back(column, Refs(sources));
                 },
                 [&](const Apply& apply) { made.emplace_back(apply.output, InputsOf(apply)); },
                 [&](const Unnest& unnest) { made.push_back({unnest.element, {unnest.array}}); },
                 [&](const OpenSums& opening) {
                   for (const Column& result : opening.results())
                     made.emplace_back(result, Refs(opening.inputs()));
                 },
                 [](const auto&) {}},
      op);
  return made;
}

Exprs ExpressionsOf(const Plan::Operator& op) {
  Exprs found;
  const auto add = [&](const Column& column) { found.push_back(Ref(column)); };
  std::visit(Overloaded{[&](const Filter& filter) { found = {filter.predicate}; },
                        [&](const Join& join) { found = {join.condition}; },
                        [&](const Aggregate& aggregate) { found = Refs(aggregate.keys); },
                        [&](const Apply& apply) { found = apply.correlated; },
                        [&](const Sort& sort) {
                          for (const SortKey& key : sort.keys) add(key.column);
                        },
                        [&](const Fetch& fetch) {
                          for (const Column& column : fetch.passed) add(column);
                          for (const SealedCell& cell : fetch.cells) {
                            add(cell.row_id);
                            add(cell.cell);
                          }
                        },
                        [](const auto&) {}},
             op);
  for (const auto& [column, exprs] : DefinitionsOf(op))
    found.insert(found.end(), exprs.begin(), exprs.end());
  return found;
}

void Walk(const Plan& plan, const std::function<void(const Plan&)>& visit) {
  for (const PlanPtr& input : plan.inputs) Walk(*input, visit);
  visit(plan);
}

}  // namespace cleave
