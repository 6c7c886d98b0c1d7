#include "rewriter/algebra/plan.h"

#include <stdexcept>

#include "rewriter/algebra/overloaded.h"

namespace cleave {
namespace {

std::vector<Column> OutputsOf(const Plan::Operator& op, const std::vector<PlanPtr>& inputs) {
  std::vector<Column> outputs;
  const auto scanned = [&](const auto& scan) {
    for (const auto& entry : scan.columns) outputs.push_back(entry.second);
  };
  std::visit(Overloaded{[&](const Scan& scan) { scanned(scan); },
                        [&](const FragmentScan& scan) { scanned(scan); },
                        [&](const Constant& constant) { outputs = constant.columns; },
                        [&](const Project& project) {
                          for (const auto& item : project.items) outputs.push_back(item.first);
                        },
                        [&](const Join& join) {
                          outputs = inputs[0]->outputs;
                          if (join.kind == JoinKind::kSemi) return;
                          outputs.insert(outputs.end(), inputs[1]->outputs.begin(),
                                         inputs[1]->outputs.end());
                        },
                        [&](const Aggregate& aggregate) {
                          outputs = aggregate.keys;
                          for (const AggregateCall& call : aggregate.calls)
                            outputs.push_back(call.output);
                        },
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

}  // namespace

ColumnSet Plan::output_ids() const {
  ColumnSet ids;
  for (const Column& column : outputs) ids.insert(column.id);
  return ids;
}

PlanPtr MakePlan(Plan::Operator op, std::vector<PlanPtr> inputs) {
  ColumnSet available;
  for (const PlanPtr& input : inputs) available.merge(input->output_ids());
  for (const ExprPtr& expr : ExpressionsOf(op)) {
    if (!UsesOnly(*expr, available))
      throw std::logic_error("a plan uses a column that its input lacks");
  }
  std::vector<Column> outputs = OutputsOf(op, inputs);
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

Exprs ExpressionsOf(const Plan::Operator& op) {
  Exprs found;
  const auto add = [&](const Column& column) { found.push_back(Ref(column)); };
  std::visit(Overloaded{[&](const Filter& filter) { found = {filter.predicate}; },
                        [&](const Join& join) { found = {join.condition}; },
                        [&](const Project& project) {
                          for (const auto& item : project.items) found.push_back(item.second);
                        },
                        [&](const Aggregate& aggregate) {
                          for (const Column& key : aggregate.keys) add(key);
                          for (const AggregateCall& call : aggregate.calls) {
                            found.insert(found.end(), call.args.begin(), call.args.end());
                          }
                        },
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
  return found;
}

void Walk(const Plan& plan, const std::function<void(const Plan&)>& visit) {
  for (const PlanPtr& input : plan.inputs) Walk(*input, visit);
  visit(plan);
}

}  // namespace cleave
