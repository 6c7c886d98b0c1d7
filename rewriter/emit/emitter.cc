#include "rewriter/emit/emitter.h"

#include <fmt/format.h>

#include <algorithm>

#include "rewriter/algebra/analysis.h"
#include "rewriter/emit/expressions.h"
#include "rewriter/emit/gathering_windows.h"
#include "rewriter/emit/hashed_joins.h"
#include "rewriter/functions/duckdb_sql.h"

namespace cleave {
namespace {

// The clauses of a SELECT in the order in which they take effect. An operator that needs an
// earlier clause than the last one used starts a new SELECT around it.
enum class Clause : uint8_t { kFrom, kWhere, kSelect, kOrderBy, kLimit };

// A column that is still to be computed from those of `alias`.
struct Deferred {
  Relation::Computed computed;
  std::string alias;
};

struct Select {
  std::map<ColumnId, std::string> columns;
  std::string from;
  std::vector<std::string> where;
  std::string tail;  // GROUP BY and later.
  Clause last = Clause::kFrom;
  bool joined = false;
  bool has_cross_product = false;  // Among the joins of `from`.
  std::map<ColumnId, Deferred> deferred;
};

std::string Render(const Select& select, const std::vector<Column>& outputs, bool with_names) {
  std::vector<std::string> items;
  for (const Column& column : outputs) {
    items.push_back(select.columns.at(column.id) + (with_names ? " AS " + SqlName(column) : ""));
  }
  if (items.empty()) items.emplace_back("TRUE AS c0");
  std::string sql = fmt::format("SELECT {}", fmt::join(items, ", "));
  if (!select.from.empty()) sql += " FROM " + select.from;
  if (!select.where.empty()) sql += fmt::format(" WHERE {}", fmt::join(select.where, " AND "));
  return sql + select.tail;
}

// Forgets all columns but `outputs`. A sub-plan may appear twice, so no name may outlast its scope.
void KeepOnly(const std::vector<Column>& outputs, Select& select) {
  std::map<ColumnId, std::string> kept;
  for (const Column& column : outputs) kept.insert(select.columns.extract(column.id));
  select.columns = std::move(kept);
}

class Emitter {
 public:
  Emitter(const Dialect& dialect, const Relations& relations)
      : dialect_(dialect), relations_(relations) {}

  Select Emit(const Plan& plan) {
    if (const auto relation = relations_ ? relations_(plan) : std::nullopt)
      return Read(*relation, plan);
    return std::visit([&](const auto& op) { return Emit(op, plan); }, plan.op);
  }

 private:
  std::string NextAlias() { return fmt::format("t{}", ++aliases_); }
  std::string LastAlias() const { return fmt::format("t{}", aliases_); }

  ColumnSpeller SpellerOf(const Select& select) const {
    return [this, &select](const Column& column) {
      return (select.columns.contains(column.id) ? select.columns : outer_).at(column.id);
    };
  }

  Select Named(const std::string& source, const std::vector<Column>& columns) {
    const std::string alias = NextAlias();
    Select select{.from = source + " " + alias};
    for (const Column& column : columns) select.columns[column.id] = alias + "." + SqlName(column);
    return select;
  }

  Select Wrap(const Select& select, const Plan& plan) {
    return Named("(" + Render(select, plan.outputs, true) + ")", plan.outputs);
  }

  Select EmitUpTo(Clause clause, const Plan& plan) {
    Select select = Emit(plan);
    if (select.last > clause) return Wrap(select, plan);
    return select;
  }

  std::vector<std::string> Conditions(const ExprPtr& predicate, const Select& over) const {
    std::vector<std::string> conditions;
    for (const ExprPtr& conjunct : Conjuncts(predicate))
      conditions.push_back(EmitExpr(*conjunct, dialect_, SpellerOf(over)));
    return conditions;
  }

  Select Emit(const Scan& scan, const Plan&) {
    const std::string alias = NextAlias();
    Select select{.from = dialect_.QualifiedName(scan.table->name) + " " + alias};
    for (const auto& [position, column] : scan.columns) {
      const std::string sql = alias + "." + dialect_.Name(scan.table->columns[position].name);
      const bool bounded = column.type.is_text() && column.type != kString;
      select.columns[column.id] =
          bounded ? dialect_.Call(GetFunction("cast"), {{column.type}, kString}, {&sql, 1}) : sql;
    }
    return select;
  }

  Select Emit(const FragmentScan& scan, const Plan&) {
    std::vector<std::string> segments;
    for (const Segment* segment : scan.segments) segments.push_back(segment->name());
    const std::string alias = NextAlias();
    const auto [from, condition] =
        dialect_.Fragment(FragmentName(*scan.table, scan.side), alias, segments);
    Select select{.from = from + " " + alias};
    if (!condition.empty()) {
      select.where = {condition};
      select.last = Clause::kWhere;
    }
    for (const auto& [stored, column] : scan.columns) {
      const bool ours = stored.role != FragmentColumn::Role::kClear;
      select.columns[column.id] = dialect_.FromStored(
          alias + "." + (ours ? stored.name : dialect_.Name(stored.name)), stored.type);
    }
    return select;
  }

  Select Emit(const Constant& constant, const Plan&) {
    Select select{.last = Clause::kSelect};
    for (const Column& column : constant.columns)
      select.columns[column.id] = dialect_.Literal({}, column.type);
    if (!constant.has_row) select.where = {"FALSE"};
    return select;
  }

  // Requires that `select` has the newest alias.
  void Defer(ColumnId id, const Relation::Computed& computed, Select& select) const {
    const std::string alias = LastAlias();
    select.columns[id] = computed.spell(alias);
    select.deferred[id] = {computed, alias};
    select.last = Clause::kWhere;  // So that it is computed before an outer join pads it.
  }

  // Like Wrap, but deferred columns stay deferred.
  Select Enclose(Select inner, const Plan& plan) {
    std::vector<Column> items;
    ColumnSet passed;
    const auto pass = [&](const Column& column) {
      if (passed.insert(column.id)) items.push_back(column);
    };
    for (const Column& column : plan.outputs) {
      const auto found = inner.deferred.find(column.id);
      if (found == inner.deferred.end()) {
        pass(column);
        continue;
      }
      for (const Column& read : found->second.computed.reads) {
        pass(read);
        inner.columns[read.id] = found->second.alias + "." + SqlName(read);
      }
    }
    Select outer = Named("(" + Render(inner, items, true) + ")", plan.outputs);
    for (const Column& column : plan.outputs) {
      if (const auto found = inner.deferred.find(column.id); found != inner.deferred.end())
        Defer(column.id, found->second.computed, outer);
    }
    return outer;
  }

  Select Read(const Relation& relation, const Plan& plan) {
    Select select = Named(relation.from, plan.outputs);
    for (const auto& [id, computed] : relation.computed) Defer(id, computed, select);
    return select;
  }

  static Select Emit(const Fetch&, const Plan&) {
    throw std::logic_error("a fetch has no relation");
  }

  static Select Emit(const OpenSums&, const Plan&) {
    throw std::logic_error("sums have no relation");
  }

  Select Emit(const Filter& filter, const Plan& plan) {
    Select select = EmitUpTo(Clause::kWhere, *plan.input());
    for (std::string& condition : Conditions(filter.predicate, select))
      select.where.push_back(std::move(condition));
    select.last = Clause::kWhere;
    return select;
  }

  Select Emit(const Project& project, const Plan& plan) {
    const bool computes = std::any_of(project.items.begin(), project.items.end(),
                                      [](const auto& item) { return !item.second->is_column(); });
    Select select = EmitUpTo(computes ? Clause::kWhere : Clause::kLimit, *plan.input());
    std::map<ColumnId, std::string> outputs;
    for (const auto& [column, expr] : project.items)
      outputs[column.id] = EmitExpr(*expr, dialect_, SpellerOf(select));
    select.columns = std::move(outputs);
    if (computes) select.last = Clause::kSelect;
    return select;
  }

  std::string_view Keyword(JoinKind kind) const {
    switch (kind) {
      case JoinKind::kInner:
        return "JOIN";
      case JoinKind::kLeft:
        return "LEFT JOIN";
      case JoinKind::kRight:
        return "RIGHT JOIN";
      case JoinKind::kFull:
        return "FULL JOIN";
      case JoinKind::kAnti:
        return dialect_.has_anti_join() ? "ANTI JOIN" : "LEFT JOIN";
      default:
        return dialect_.SemiJoin();
    }
  }

  // The join as a sub-query that is asked for each row of the side that it keeps.
  Select EmitCorrelated(JoinKind kind, const ExprPtr& condition, const Plan& plan) {
    const Plan& kept = *plan.inputs[kind == JoinKind::kRight ? 1 : 0];
    const Plan& asked = *plan.inputs[kind == JoinKind::kRight ? 0 : 1];
    Select select = Wrap(Emit(kept), kept);
    Select matches = Wrap(Emit(asked), asked);
    matches.columns.insert(select.columns.begin(), select.columns.end());
    matches.where = Conditions(condition, matches);
    if (IsTestOnly(kind)) {
      select.where = {fmt::format("{}EXISTS ({})", kind == JoinKind::kAnti ? "NOT " : "",
                                  Render(matches, {}, true))};
      select.last = Clause::kWhere;
    } else {
      matches = Wrap(matches, asked);
      select.from += fmt::format(" LEFT JOIN LATERAL {} ON TRUE", matches.from);
      select.columns.merge(matches.columns);
      select.joined = true;
    }
    KeepOnly(plan.outputs, select);
    return select;
  }

  // An input's WHERE may move above the join only if the join passes that input's rows unchanged.
  Select Emit(const Join& join, const Plan& plan) {
    const auto [condition, needs_subquery] =
        dialect_.hashes_only_comparisons() ? ForHashing(plan) : HashedJoin{join.condition};
    if (needs_subquery && join.kind != JoinKind::kFull && StandsAlone(plan))
      return EmitCorrelated(join.kind, condition, plan);
    const bool pads_left = join.kind == JoinKind::kRight || join.kind == JoinKind::kFull;
    Select select = EmitUpTo(pads_left ? Clause::kFrom : Clause::kWhere, *plan.inputs[0]);
    Select right =
        EmitUpTo(join.kind == JoinKind::kInner ? Clause::kWhere : Clause::kFrom, *plan.inputs[1]);
    // A cross product may come only from the order in which the query was written, so the engine is
    // left free to reorder it.
    const bool is_cross = join.kind == JoinKind::kInner &&
                          !HasJoinKey(Conjuncts(join.condition), *plan.inputs[0], *plan.inputs[1]);
    if (select.joined && !select.has_cross_product && dialect_.reorders_blindly())
      select = Enclose(std::move(select), *plan.inputs[0]);
    if (right.joined) right = Enclose(std::move(right), *plan.inputs[1]);
    select.has_cross_product |= is_cross;
    select.columns.merge(right.columns);
    select.deferred.merge(right.deferred);
    select.where.insert(select.where.end(), right.where.begin(), right.where.end());
    const auto conditions = Conditions(condition, select);
    select.from += fmt::format(" {} {} ON {}{}", Keyword(join.kind), right.from,
                               fmt::join(conditions, " AND "), conditions.empty() ? "TRUE" : "");
    select.last = std::max(select.last, right.last);
    if (join.kind == JoinKind::kAnti && !dialect_.has_anti_join()) {
      select.where.push_back(
          fmt::format("({} IS NULL)", select.columns.at(ColumnKeys(plan).at(0).second.id)));
      select.last = Clause::kWhere;
    }
    KeepOnly(plan.outputs, select);
    select.joined = true;
    return select;
  }

  Select Emit(const Aggregate& aggregate, const Plan& plan) {
    // In grouping sets, two keys must not be spelt alike.
    Select select = aggregate.sets.empty() ? EmitUpTo(Clause::kWhere, *plan.input())
                                           : Wrap(Emit(*plan.input()), *plan.input());
    std::vector<std::string> keys;
    for (const Column& key : aggregate.keys) keys.push_back(select.columns.at(key.id));
    if (!aggregate.sets.empty()) {
      select.tail = " GROUP BY " + EmitGroupingSets(aggregate.sets, keys);
      select.columns[aggregate.set_id.id] = fmt::format("GROUPING({})", fmt::join(keys, ", "));
    } else if (!keys.empty()) {
      select.tail = fmt::format(" GROUP BY {}", fmt::join(keys, ", "));
    }
    for (const AggregateCall& call : aggregate.calls)
      select.columns[call.output.id] = EmitAggregate(call, dialect_, SpellerOf(select));
    KeepOnly(plan.outputs, select);
    select.last = Clause::kSelect;
    return select;
  }

  // `select` with one more column.
  static Select Adding(Select select, const Column& column, std::string sql) {
    select.columns[column.id] = std::move(sql);
    select.last = Clause::kSelect;
    return select;
  }

  // The call as a sub-query on `rows`, asked for each row of it that is named `over`.
  std::string OncePerPartition(const WindowCall& window, const std::string& rows, const Plan& input,
                               const std::string& over) {
    Select partition = Named(rows, input.outputs);
    for (size_t i = 0; i < window.partition.size(); ++i)
      partition.where.push_back(fmt::format("({0}.{2} IS NOT DISTINCT FROM {1}.{2})", LastAlias(),
                                            over, PartitionKeyName(window, i)));
    const Column& output = window.call.output;
    partition.columns[output.id] = EmitAggregate(window.call, dialect_, SpellerOf(partition));
    return "(" + Render(partition, {output}, false) + ")";
  }

  // For calls that gather their frames in lists: see gathering_windows.h.
  Select EmitGathering(const Window& window, const Plan& plan) {
    const Plan& input = *plan.input();
    const bool stands_alone = StandsAlone(plan);
    const auto is_shared = [&](const WindowCall& each) {
      return stands_alone && GathersPartition(each);
    };
    const Select below = Wrap(Emit(input), input);
    std::string keys;
    std::string checks;
    for (const WindowCall& each : window.calls) {
      if (is_shared(each)) {
        keys += EmitPartitionKeys(each, SpellerOf(below));
      } else if (each.call.function->gathers) {
        checks += (checks.empty() ? " QUALIFY " : " AND ") + EmitFrameCheck(each, SpellerOf(below));
      }
    }
    const std::string rows = NextAlias();
    Select select = Named(rows, input.outputs);
    const std::string over = LastAlias();
    for (const WindowCall& each : window.calls) {
      select.columns[each.call.output.id] = is_shared(each)
                                                ? OncePerPartition(each, rows, input, over)
                                                : EmitWindowCall(each, dialect_, SpellerOf(select));
    }
    return Named(fmt::format("(WITH {} AS MATERIALIZED (SELECT *{} FROM {}{}) {})", rows, keys,
                             below.from, checks, Render(select, plan.outputs, true)),
                 plan.outputs);
  }

  Select Emit(const Window& window, const Plan& plan) {
    const bool gathers = std::ranges::any_of(
        window.calls, [](const WindowCall& each) { return each.call.function->gathers; });
    if (gathers && dialect_.runs_windows()) return EmitGathering(window, plan);
    Select select = EmitUpTo(Clause::kWhere, *plan.input());
    for (const WindowCall& each : window.calls)
      select.columns[each.call.output.id] = EmitWindowCall(each, dialect_, SpellerOf(select));
    select.last = Clause::kSelect;
    return select;
  }

  Select Emit(const SetOperation& set, const Plan& plan) {
    std::vector<std::string> operands;
    for (const PlanPtr& input : plan.inputs) {
      Select select = Emit(*input);
      for (const auto& [column, sources] : set.columns)
        select.columns[column.id] = select.columns.at(sources[operands.size()].id);
      operands.push_back("(" + Render(select, plan.outputs, true) + ")");
    }
    return Named(fmt::format("({})", fmt::join(operands, " " + SetKeywords(set) + " ")),
                 plan.outputs);
  }

  Select Emit(const Apply& apply, const Plan& plan) {
    Select select = EmitUpTo(Clause::kWhere, *plan.input());
    for (const ExprPtr& used : apply.correlated)
      outer_[used->column.id] = select.columns.at(used->column.id);
    const std::string subquery =
        Render(Emit(*plan.inputs[1]),
               apply.value ? std::vector{apply.value->column} : std::vector<Column>(), true);
    std::string sql = EmitApply(apply, subquery, dialect_, SpellerOf(select));
    return Adding(std::move(select), apply.output, std::move(sql));
  }

  // Only DuckDB's SQL has an Unnest.
  Select Emit(const Unnest& unnest, const Plan& plan) {
    Select select = EmitUpTo(Clause::kWhere, *plan.input());
    const std::string array = EmitExpr(*unnest.array, dialect_, SpellerOf(select));
    // A SELECT of its own, since the rows repeat only where the element is selected.
    return Wrap(Adding(std::move(select), unnest.element,
                       fmt::format("unnest({}({}, {}))", kElementsBridge, array, unnest.outer)),
                plan);
  }

  Select Emit(const Sort& sort, const Plan& plan) {
    Select select = EmitUpTo(Clause::kWhere, *plan.input());
    select.tail += " ORDER BY " + EmitSortKeys(sort, SpellerOf(select));
    select.last = Clause::kOrderBy;
    return select;
  }

  Select Emit(const Limit& limit, const Plan& plan) {
    Select select = EmitUpTo(Clause::kOrderBy, *plan.input());
    select.tail += fmt::format(" LIMIT {}", limit.count);
    if (limit.offset > 0) select.tail += fmt::format(" OFFSET {}", limit.offset);
    select.last = Clause::kLimit;
    return select;
  }

  const Dialect& dialect_;
  const Relations& relations_;
  int aliases_ = 0;
  std::map<ColumnId, std::string> outer_;  // The outer queries' columns that sub-queries use.
};

}  // namespace

std::string SqlName(const Column& column) { return fmt::format("c{}", column.id); }

std::string EmitSql(const Plan& plan, const Dialect& dialect, const Relations& relations,
                    bool named) {
  return Render(Emitter(dialect, relations).Emit(plan), plan.outputs, named);
}

}  // namespace cleave
