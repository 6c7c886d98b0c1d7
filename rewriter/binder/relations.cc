// Binds what stands in FROM.

#include "rewriter/binder/relations.h"

#include <fmt/core.h>

#include <algorithm>

#include "grammar/error.h"
#include "grammar/names.h"
#include "rewriter/binder/comparisons.h"
#include "rewriter/binder/expr_binder.h"
#include "rewriter/binder/samples.h"
#include "rewriter/binder/select_binder.h"
#include "rewriter/binder/set_operations.h"
#include "rewriter/binder/table_functions.h"

namespace cleave {
namespace {

BoundSelect BindRelation(const ast::Relation& relation, const Environment& here);

BoundSelect Aliased(BoundSelect bound, const std::string& alias, ast::Position position) {
  for (NamedColumn& output : bound.outputs) output.qualifier = alias;
  RenameRepeats(bound.outputs, position);
  return bound;
}

// For a table or a view, whose columns are known by their names alone.
BoundSelect WithUniqueNames(BoundSelect bound, const ast::TableName& name) {
  std::set<std::string> names;
  for (const NamedColumn& output : bound.outputs) {
    if (!names.insert(output.name).second)
      throw RepeatedName({name.table, output.name}, name.position);
  }
  return bound;
}

BoundSelect BindNamedQuery(const ast::NamedQuery& named, Environment where,
                           ast::Position position) {
  where.correlation = nullptr;
  BoundSelect bound = BindQuery(*named.query, where);
  if (named.columns.size() > bound.outputs.size())
    throw SemanticError(HiveCode::kGeneric, position,
                        fmt::format("{} has more names than columns", named.name));
  for (size_t i = 0; i < named.columns.size(); ++i) bound.outputs[i].name = named.columns[i];
  return bound;
}

BoundSelect BindTable(const ast::TableName& name, Environment here) {
  for (const VisibleQuery* with = here.with; with && name.database.empty(); with = with->outer) {
    for (size_t i = 0; i < with->list.size(); ++i) {
      if (with->list[i].name != name.table || with->hidden.contains(i)) continue;
      VisibleQuery others = *with;
      others.hidden.insert(i);
      Environment there = here;
      there.with = &others;
      return BindNamedQuery(with->list[i], there, name.position);
    }
  }
  TableName full{name.database.empty() ? here.database : name.database, name.table};
  const bool is_written = here.context.written && !here.in_view &&
                          full.database == kPrivateDatabase && full.table == kWrittenTable;
  if (is_written) full = *here.context.written;
  if (const auto view =
          here.context.find_view ? here.context.find_view(full, here.in_view) : std::nullopt) {
    here.with = nullptr;
    here.in_view = true;
    here.database = view->database;
    return WithUniqueNames(BindNamedQuery(view->definition, here, name.position), name);
  }
  Scan scan{here.context.find_table(full)};
  if (!scan.table) throw TableNotFound(name);
  std::vector<NamedColumn> named;
  for (const TableColumn& column : scan.table->columns) {
    named.push_back({"", column.name,
                     here.query.columns.Make(column.name, column.type, column.statistics),
                     column.name});
    scan.columns.emplace_back(scan.columns.size(), named.back().column);
  }
  if (is_written) {
    const std::string row_id(kRowIdColumn);
    scan.row_id = here.query.columns.Make(
        row_id, kBigInt, {scan.table->rows() - scan.table->RowsAt(Home::kResident)});
    named.push_back({"", row_id, *scan.row_id, row_id});
  }
  return WithUniqueNames({MakePlan(std::move(scan)), std::move(named)}, name);
}

// Of the tables on one side of a join, Hive takes the last that has USING's first column.
std::string TableForUsing(const std::string& first, const std::vector<NamedColumn>& side) {
  const auto found = std::find_if(side.rbegin(), side.rend(),
                                  [&](const NamedColumn& each) { return each.name == first; });
  return found == side.rend() ? side.back().qualifier : found->qualifier;
}

// Unlike standard SQL, Hive does not merge USING's columns: * shows the left one, or the right one
// in a RIGHT join. If USING spells the name with a capital, * shows both in their usual places.
ExprPtr BindUsing(const ast::Join& join, size_t left_width, std::vector<NamedColumn>& both,
                  const BindContext& context) {
  const ast::Position at = join.right.position;
  const auto middle = both.begin() + static_cast<ptrdiff_t>(left_width);
  const std::string left = TableForUsing(FoldName(join.shared[0]), {both.begin(), middle});
  const std::string right = TableForUsing(FoldName(join.shared[0]), {middle, both.end()});
  const Scope scope(both);
  Exprs equalities;
  for (const std::string& written : join.shared) {
    const std::string name = FoldName(written);
    const Column a = scope.Get(NamedColumn{left, name}.Reference(at)).column;
    const Column b = scope.Get(NamedColumn{right, name}.Reference(at)).column;
    const ColumnId shown = join.kind == JoinKind::kRight ? b.id : a.id;
    for (NamedColumn& each : both) {
      if (each.name != name) continue;
      each.needs_qualifier |=
          each.column.id == b.id && join.kind != JoinKind::kRight && join.kind != JoinKind::kFull;
      if (name != written) continue;
      each.in_star =
          each.column.id == shown ? NamedColumn::InStar::kFirst : NamedColumn::InStar::kHidden;
      each.using_position = equalities.size();
    }
    equalities.push_back(BindComparison("=", Ref(a), Ref(b), context.strict_types, at));
  }
  return And(equalities);
}

BoundSelect BindJoin(const ast::Join& join, const Environment& here) {
  const size_t correlated = here.correlation ? here.correlation->used.size() : 0;
  const BoundSelect left = BindRelation(join.left, here);
  const BoundSelect right = BindRelation(join.right, here);
  const Scope both = Scope::Merge(left.outputs, right.outputs, join.right.position);
  std::vector<NamedColumn> outputs = both.columns();
  ExprPtr condition = Truth(true);
  if (!join.shared.empty()) condition = BindUsing(join, left.outputs.size(), outputs, here.context);
  if (join.condition) condition = ExprBinder(here, both).BindCondition(*join.condition);
  if (join.kind == JoinKind::kFull && here.correlation &&
      here.correlation->used.size() > correlated)
    throw Unsupported(join.right.position, "a FULL JOIN that uses an outer query's column");
  if (join.kind == JoinKind::kSemi) outputs.resize(left.outputs.size());
  return {MakePlan(Join{join.kind, condition}, {left.plan, right.plan}), std::move(outputs)};
}

BoundSelect BindLateralView(const ast::LateralView& view, const std::string& alias,
                            const Environment& here) {
  const BoundSelect input = BindRelation(view.input, here);
  here.skips_optimizer |= view.outer;
  const Scope scope(input.outputs);
  ExprBinder binder(here, scope);
  const BoundSelect rows = Aliased(BindTableFunction(view.call, binder.BindArguments(view.call),
                                                     view.columns, view.outer, input.plan, here),
                                   alias, view.call.position);
  return {rows.plan, Scope::Merge(input.outputs, rows.outputs, view.call.position).columns()};
}

BoundSelect BindRelation(const ast::Relation& relation, const Environment& here) {
  here.effort.CountRelation(relation.position);
  const auto& source = relation.source;
  if (const auto* join = std::get_if<ast::JoinPtr>(&source)) return BindJoin(**join, here);
  if (const auto* view = std::get_if<ast::LateralViewPtr>(&source))
    return BindLateralView(**view, relation.alias, here);
  if (const auto* set = std::get_if<ast::SetOperation>(&source))
    return BindSetOperation(*set, relation.position, here);
  if (const auto* query = std::get_if<ast::QueryPtr>(&source))
    return Aliased(BindQuery(**query, here), relation.alias, relation.position);
  const auto& name = std::get<ast::TableName>(source);
  BoundSelect table =
      Aliased(BindTable(name, here), relation.alias.empty() ? name.table : relation.alias,
              relation.position);
  table.plan = ApplyTableSample(relation, table, here);
  return table;
}

}  // namespace

BoundSelect BindQuery(const ast::Query& query, const Environment& around) {
  Environment here = around.Nested(query.select.items.front().expr.position);
  const VisibleQuery with{query.with, {}, around.with};
  here.with = &with;
  const auto& from = query.select.from;
  return BindSelect(
      query, from ? BindRelation(*from, here) : BoundSelect{MakePlan(Constant{{}, true})}, here);
}

}  // namespace cleave
