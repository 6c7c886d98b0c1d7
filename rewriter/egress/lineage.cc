// Columns are the nodes of a graph, whose edges lead to what each was made from or decided by. Each
// relation of a FROM has a node too, which all of its columns lead to.
//
// A condition over several relations is a lookup. Its secrets decide which row of one relation
// meets a row of another, so they pass to the other relations, and to all that are joined to those.

#include "rewriter/egress/lineage.h"

#include <algorithm>
#include <utility>

#include "rewriter/algebra/overloaded.h"

namespace cleave {
namespace {

// A relation's node. It is negative, so no column has the same id.
using RelationId = ColumnId;

struct Secret {
  OriginColumn origin;
  RelationId home;
  // It counts only if the result shows something of its home. Two tables that are joined on
  // sensitive keys, where only one is shown, merely choose that one's rows.
  bool needs_home_shown = false;

  auto operator<=>(const Secret&) const = default;
};
using Secrets = std::set<Secret>;

struct Lookup {
  ColumnSet relations;
  Secrets keys;
  ColumnSet preserved;  // The relations whose rows an outer join keeps.
};

// The rows that a part of the plan gives.
struct TracedRows {
  ColumnSet relations;
  ColumnSet chosen_by;
  ColumnSet ordered_by;
};

ColumnSet ColumnsRead(const Exprs& exprs, bool with_outer = true) {
  ColumnSet read;
  for (const ExprPtr& expr : exprs) {
    Walk(*expr, [&](const Expr& part) {
      if (part.is_column() || (with_outer && part.kind == Expr::Kind::kOuter))
        read.insert(part.column.id);
    });
  }
  return read;
}

class LineageGraph {
 public:
  explicit LineageGraph(const std::map<const Scan*, Marks>& secrets) : secrets_(secrets) {}

  ResultLineage Trace(const Plan& query) {
    const TracedRows rows = Visit(query);
    std::set<ColumnId> shown;
    Reach(query.output_ids(), {&made_from_}, shown);
    ResultLineage lineage;
    for (const Column& output : query.outputs) {
      Origins& origins = lineage.outputs.emplace_back();
      for (const Secret& secret : Behind({output.id})) {
        if (!secret.needs_home_shown || shown.contains(secret.home)) origins.insert(secret.origin);
      }
    }
    for (const Secret& secret : Behind(rows.chosen_by)) lineage.rows.insert(secret.origin);
    return lineage;
  }

 private:
  using Edges = std::map<ColumnId, ColumnSet>;

  TracedRows Visit(const Plan& plan) {
    std::vector<TracedRows> inputs;
    for (const PlanPtr& input : plan.inputs) inputs.push_back(Visit(*input));
    for (const auto& [column, exprs] : DefinitionsOf(plan.op)) {
      ColumnSet read = ColumnsRead(exprs);
      if (read.contains(column.id)) continue;  // It is only passed on.
      homes_[column.id] = HomesOf(ColumnsRead(exprs, /*with_outer=*/false));
      made_from_[column.id] = std::move(read);
    }
    TracedRows rows = inputs.empty() ? TracedRows() : inputs[0];
    std::visit(
        Overloaded{[&](const Scan& scan) { rows = Scanned(scan); },
                   [&](const Filter& filter) { Choose(filter.predicate, rows); },
                   [&](const Join& join) { rows = Joined(join, plan, inputs); },
                   [&](const Aggregate& aggregate) { Group(aggregate, plan, rows); },
                   [&](const Window& window) {
                     for (const WindowCall& each : window.calls) Gather(each.call, rows);
                   },
                   [&](const SetOperation& set) { rows = Combined(set, plan, inputs); },
                   [&](const Apply& apply) { Ask(apply, inputs[1]); },
                   [&](const Unnest& unnest) { Repeat(unnest, rows); },
                   [&](const Sort&) { rows.ordered_by.merge(ColumnsRead(ExpressionsOf(plan.op))); },
                   [&](const Limit&) { rows.chosen_by.merge(rows.ordered_by); },
                   [](const auto&) {}},
        plan.op);
    return rows;
  }

  TracedRows Scanned(const Scan& scan) {
    const RelationId relation = --last_node_;
    const Marks& secrets = secrets_.at(&scan);
    const auto store = [&](ColumnId id, const Origins& origins) {
      for (const OriginColumn& origin : origins) stored_[id].insert({origin, relation});
    };
    for (const auto& [position, column] : scan.columns) {
      store(column.id, secrets.Of(scan.table->columns[position].name));
      Settle(column.id, relation);
    }
    const ColumnId chooser = --last_node_;
    store(chooser, secrets.rows);
    return {.relations = {relation}, .chosen_by = {chooser}};
  }

  void Choose(const ExprPtr& condition, TracedRows& rows, const ColumnSet& preserved = {}) {
    for (const ExprPtr& conjunct : Conjuncts(condition)) {
      const ColumnSet read = ColumnsRead({conjunct});
      rows.chosen_by.merge(read);
      ColumnSet relations;
      for (const RelationId home : HomesOf(read)) {
        if (rows.relations.contains(home)) relations.insert(home);
      }
      if (relations.size() < 2) continue;
      Secrets keys;
      for (Secret secret : Behind(read)) {
        while (merged_into_.contains(secret.home)) secret.home = merged_into_.at(secret.home);
        keys.insert(std::move(secret));
      }
      lookups_.push_back({std::move(relations), std::move(keys), preserved});
    }
    for (const Lookup& lookup : lookups_) {
      for (const Secret& key : lookup.keys) Spread(key, lookup);
    }
    Walk(*condition, [&](const Expr& part) {
      if (!part.Calls("=") && !part.Calls("<=>") && !part.Calls("in")) return;
      for (size_t i = 1; i < part.args.size(); ++i) Equate(part.args[0], part.args[i]);
    });
  }

  void Spread(const Secret& key, const Lookup& lookup) {
    for (const RelationId start : lookup.relations) {
      const bool has_own_key = lookup.relations.contains(key.home) &&
                               std::any_of(lookup.keys.begin(), lookup.keys.end(),
                                           [&](const Secret& own) { return own.home == start; });
      if (start == key.home || (has_own_key && lookup.preserved.contains(start))) continue;
      ColumnSet reached{start};
      for (size_t before = 0; std::exchange(before, reached.size()) != reached.size();) {
        for (const Lookup& other : lookups_) {
          if (std::any_of(other.relations.begin(), other.relations.end(),
                          [&](RelationId each) { return reached.contains(each); }))
            reached.merge(other.relations);
          reached.erase(key.home);
        }
      }
      for (const RelationId relation : reached)
        looked_up_by_[relation].insert({key.origin, key.home, key.needs_home_shown || has_own_key});
    }
  }

  TracedRows Joined(const Join& join, const Plan& plan, const std::vector<TracedRows>& sides) {
    TracedRows rows = sides[0];
    rows.chosen_by.merge(sides[1].chosen_by);
    rows.ordered_by.merge(sides[1].ordered_by);
    if (join.kind != JoinKind::kSemi && join.kind != JoinKind::kAnti)
      rows.relations.merge(sides[1].relations);
    Choose(join.condition, rows,
           join.kind == JoinKind::kLeft    ? sides[0].relations
           : join.kind == JoinKind::kRight ? sides[1].relations
                                           : ColumnSet());
    // Whether a column is padded with NULL tells whether any row matched.
    for (const size_t side : {0, 1}) {
      if (join.kind != JoinKind::kFull && join.kind != (side ? JoinKind::kLeft : JoinKind::kRight))
        continue;
      for (const Column& column : plan.inputs[side]->outputs) {
        decided_by_[column.id].merge(ColumnsRead({join.condition}));
        decided_by_[column.id].merge(sides[side].chosen_by);
      }
    }
    return rows;
  }

  // Even count(*) tells what a lookup found, and collect_list how the rows were sorted.
  void Gather(const AggregateCall& call, const TracedRows& rows) {
    made_from_[call.output.id].merge(rows.relations);
    decided_by_[call.output.id].merge(rows.ordered_by);
  }

  void Group(const Aggregate& aggregate, const Plan& plan, TracedRows& rows) {
    ColumnSet keys;
    for (const Column& key : aggregate.keys) keys.insert(key.id);
    for (const AggregateCall& call : aggregate.calls) {
      Gather(call, rows);
      decided_by_[call.output.id].merge(keys);
    }
    rows.chosen_by.merge(keys);
    Merge(plan, rows);
  }

  TracedRows Combined(const SetOperation& set, const Plan& plan,
                      const std::vector<TracedRows>& inputs) {
    TracedRows rows;
    for (const TracedRows& input : inputs) {
      rows.relations.merge(input.relations);
      rows.chosen_by.merge(input.chosen_by);
      rows.ordered_by.merge(input.ordered_by);
    }
    if (set.kind != ast::SetKind::kUnion || !set.all) rows.chosen_by.merge(plan.output_ids());
    Merge(plan, rows);
    return rows;
  }

  void Ask(const Apply& apply, const TracedRows& subquery) {
    Exprs around = apply.correlated;
    if (apply.subject) around.push_back(apply.subject);
    homes_[apply.output.id] = HomesOf(ColumnsRead(around));
    decided_by_[apply.output.id] = ColumnsRead(apply.correlated);
    decided_by_[apply.output.id].merge(subquery.chosen_by);
    if (apply.comparison == "=") Equate(apply.subject, apply.value);
  }

  void Repeat(const Unnest& unnest, TracedRows& rows) {
    const RelationId elements = --last_node_;
    decided_by_[elements] = ColumnsRead({unnest.array});
    made_from_[unnest.element.id].insert(elements);
    homes_[unnest.element.id].insert(elements);
    rows.relations.insert(elements);
    rows.chosen_by.merge(ColumnsRead({unnest.array}));
  }

  // From here up, the plan's outputs are one relation.
  void Merge(const Plan& plan, TracedRows& rows) {
    const RelationId whole = --last_node_;
    for (const RelationId part : rows.relations) merged_into_[part] = whole;
    for (const Column& column : plan.outputs) Settle(column.id, whole);
    rows.relations = {whole};
  }

  void Settle(ColumnId column, RelationId home) {
    made_from_[column].insert(home);
    homes_[column] = {home};
  }

  void Equate(const ExprPtr& left, const ExprPtr& right) {
    for (const ColumnId id : ColumnsRead({left})) equal_to_[id].merge(ColumnsRead({right}));
    for (const ColumnId id : ColumnsRead({right})) equal_to_[id].merge(ColumnsRead({left}));
  }

  ColumnSet HomesOf(const ColumnSet& columns) {
    ColumnSet homes;
    for (const ColumnId id : columns) homes.merge(homes_[id]);
    return homes;
  }

  static void Reach(const ColumnSet& from, std::initializer_list<const Edges*> graphs,
                    std::set<ColumnId>& reached) {
    for (std::vector<ColumnId> left(from.begin(), from.end()); !left.empty();) {
      const ColumnId id = left.back();
      left.pop_back();
      if (!reached.insert(id).second) continue;
      for (const Edges* edges : graphs) {
        if (const auto found = edges->find(id); found != edges->end())
          left.insert(left.end(), found->second.begin(), found->second.end());
      }
    }
  }

  // An equality passes on stored secrets only. A key that is equal to a padded or looked-up column
  // tells nothing of how that column's row was found.
  Secrets Behind(const ColumnSet& columns) const {
    Secrets secrets;
    const auto collect = [&](const std::map<ColumnId, Secrets>& held, ColumnId id) {
      if (const auto found = held.find(id); found != held.end())
        secrets.insert(found->second.begin(), found->second.end());
    };
    std::set<ColumnId> deciding;
    Reach(columns, {&made_from_, &decided_by_}, deciding);
    for (const ColumnId id : deciding) collect(looked_up_by_, id);
    std::set<ColumnId> equal;
    Reach(ColumnSet(std::vector(deciding.begin(), deciding.end())), {&made_from_, &equal_to_},
          equal);
    for (const ColumnId id : equal) collect(stored_, id);
    return secrets;
  }

  const std::map<const Scan*, Marks>& secrets_;
  ColumnId last_node_ = 0;
  Edges made_from_;
  Edges decided_by_;
  Edges equal_to_;
  Edges homes_;  // The relations that each column is computed from.
  std::map<RelationId, RelationId> merged_into_;
  std::map<ColumnId, Secrets> stored_;
  std::map<RelationId, Secrets> looked_up_by_;
  std::vector<Lookup> lookups_;
};

}  // namespace

ResultLineage TraceLineage(const Plan& query, const std::function<Marks(const Scan&)>& secrets_of) {
  std::map<const Scan*, Marks> secrets;
  Walk(query, [&](const Plan& plan) {
    if (const auto* scan = plan.As<Scan>()) secrets.emplace(scan, secrets_of(*scan));
  });
  // This spares a long VALUES the graph.
  if (std::all_of(secrets.begin(), secrets.end(),
                  [](const auto& entry) { return entry.second.empty(); }))
    return {std::vector<Origins>(query.outputs.size())};
  return LineageGraph(secrets).Trace(query);
}

}  // namespace cleave
