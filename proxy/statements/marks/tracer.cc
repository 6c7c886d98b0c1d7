#include "proxy/statements/marks/tracer.h"

#include <algorithm>

#include "proxy/load/residency_spec.h"
#include "proxy/statements/query_planner.h"
#include "rewriter/binder/row_expression.h"
#include "rewriter/rules/table_uses.h"
#include "rewriter/schema/layout.h"

namespace cleave {
namespace {

bool ReachesPublicSite(const Table& table) {
  const auto layouts = LayoutsOf(table);
  return std::any_of(layouts.begin(), layouts.end(), [&](const auto& entry) {
    return WithLayout(table, entry.second).HasFragment(Side::kPublic);
  });
}

// The config counts from the time that it is loaded, even before `apply` has moved the column.
bool IsHiddenBy(const std::vector<const TableSpec*>& specs, const Table& table,
                const TableColumn& column) {
  return std::ranges::any_of(specs, [&](const TableSpec* spec) {
    const ColumnSpec* entry = spec->EntryFor(table, column.name);
    return (entry ? entry->placement : spec->otherwise) != Placement::kPublic;
  });
}

void Include(Origins& origins, const Origins& more) { origins.insert(more.begin(), more.end()); }

Marks ResidentSecretsOf(const Table& table) {
  Marks secrets{.rows = {{table.name, ""}}};
  for (const TableColumn& column : table.columns) secrets.Add(column.name, secrets.rows);
  return secrets;
}

// A condition on the query's outputs that holds for each row that the target would not keep
// resident.
ExprPtr LeavingRows(const Query& query, const std::vector<std::string>& columns,
                    const RoutedTarget& target) {
  const Table& table = target.table;
  if (table.residency.private_rows.empty()) return Truth(true);
  std::map<size_t, ExprPtr> values;
  for (const auto& [position, value] : target.fixed)
    values[position] = Literal(value, table.columns[position].type);
  for (size_t i = 0; i < columns.size(); ++i) {
    const Column& output = query.plan->outputs.at(i);
    const std::optional<size_t> position = table.PositionOf(columns[i]);
    if (position && table.columns[*position].type == output.type) values[*position] = Ref(output);
  }
  const ExprPtr is_resident = BindPrivateRows(table.residency.private_rows, table).Over(values);
  return is_resident ? Not(is_resident) : Truth(true);
}

// A query with an output for the ON of a MERGE, and then for each clause's condition and values.
ast::Query PartsOf(const ast::ChangeRows& change, const TableName& target) {
  const ast::Position at = change.position;
  const ast::Expr always{ast::Expr::Kind::kBoolean, at, "true"};
  ast::Query query;
  const auto add_condition = [&](const std::optional<ast::Expr>& condition) {
    query.select.items.push_back(
        {{ast::Expr::Kind::kOperator, at, "and", {condition.value_or(always), always}}});
  };
  add_condition(change.source ? change.condition : std::nullopt);
  for (const ast::ChangeClause& clause : change.clauses) {
    add_condition(clause.condition);
    for (const ast::Expr& value : clause.values) query.select.items.push_back({value});
  }
  query.select.from = {
      .source = ast::TableName{at, std::string(kPrivateDatabase), std::string(kWrittenTable)},
      .alias = change.alias.empty() ? target.table : change.alias,
      .position = at};
  if (change.source) {
    query.select.from = {
        .source = std::make_shared<const ast::Join>(
            ast::Join{JoinKind::kInner, *change.source, *query.select.from, change.condition}),
        .position = at};
  } else {
    query.select.where = change.condition;
  }
  return query;
}

}  // namespace

bool Tracer::HasMarkedPlainTable() const {
  return !session_.temporary_marks.empty() ||
         std::any_of(snapshot_.marks.begin(), snapshot_.marks.end(),
                     [&](const auto& entry) { return !snapshot_.Find(entry.first); });
}

Marks Tracer::OfQuery(const BoundQuery& query, const std::vector<std::string>& columns,
                      const std::optional<RoutedTarget>& target) const {
  const ResultLineage lineage =
      Trace(query, target ? LeavingRows(query, columns, *target) : Truth(true));
  Marks written{.rows = lineage.rows};
  for (size_t i = 0; i < columns.size(); ++i) written.Add(columns[i], lineage.outputs.at(i));
  return written;
}

// In a MERGE, the ON and the conditions of a clause and of those before it decide each value.
Marks Tracer::OfChange(const ast::ChangeRows& change, const Table& target,
                       const Settings& overlay) const {
  const ResultLineage lineage = Trace(
      QueryPlanner(session_, snapshot_, overlay).Bind(PartsOf(change, target.name), target.name));
  Marks written{.rows = lineage.rows};
  auto output = lineage.outputs.begin();
  Origins when_matched = *output++;
  Origins when_not_matched = when_matched;
  for (const ast::ChangeClause& clause : change.clauses) {
    Origins& deciding =
        clause.action == ast::ChangeClause::Action::kInsert ? when_not_matched : when_matched;
    Include(deciding, *output++);
    Include(written.rows, deciding);
    for (size_t i = 0; i < clause.values.size(); ++i) {
      const std::string& column =
          clause.columns.empty() ? target.columns.at(i).name : clause.columns.at(i).name;
      written.Add(column, *output++);
      written.Add(column, deciding);
    }
  }
  return written;
}

Origins Tracer::OfRemoval(const Table& target,
                          const std::vector<ast::Partition>& partitions) const {
  std::set<std::string> keys;
  for (const TableColumn& column : target.columns) {
    if (column.partition_key && partitions.empty()) keys.insert(column.name);
  }
  for (const ast::Partition& partition : partitions) {
    for (const ast::PartitionTerm& term : partition) {
      if (!term.comparison.empty()) keys.insert(term.key);
    }
  }
  const Marks secrets = keys.empty() ? Marks() : SecretsOf(target);
  Origins choosers;
  for (const std::string& key : keys) choosers.merge(secrets.Of(key));
  return choosers;
}

Origins Tracer::SourcesOf(const Finish& finish) const {
  Origins sources;
  std::map<TablePtr, Marks> secrets;
  for (const auto& [table, position] : finish.ColumnsRead()) {
    if (!secrets.contains(table)) secrets[table] = SecretsOfStored(*table);
    if (!table->residency.private_rows.empty() || AwaitsResidency(*table))
      sources.insert({table->name, ""});
    Include(sources, secrets[table].Of(table->columns[position].name));
    Include(sources, secrets[table].rows);
  }
  for (const TableName& name : finish.TablesRead()) {
    if (!snapshot_.Find(name) || session_.temporary_marks.contains(name))
      Include(sources, MarksOf(name).All());
  }
  return sources;
}

Marks Tracer::MarksOf(const TableName& name) const {
  Marks marks = snapshot_.MarksOf(name);
  if (session_.temporary_marks.contains(name)) marks.Add(session_.temporary_marks.at(name));
  return marks;
}

// The values of a row that a statement changes go only into that row, which is checked as it is
// written. So the scan that gives row ids has no secret of this kind.
ResultLineage Tracer::Trace(const Query& query, const ExprPtr& leaving) const {
  std::map<TablePtr, Marks> by_table;
  std::optional<std::set<const Scan*>> of_resident_rows;
  return TraceLineage(*query.plan, [&](const Scan& scan) {
    const Table& table = *scan.table;
    if (!by_table.contains(scan.table)) by_table[scan.table] = SecretsOf(table);
    Marks secrets = by_table.at(scan.table);
    if (!table.residency.private_rows.empty() && !of_resident_rows)
      of_resident_rows = ScansOfResidentRows(query, leaving);
    if (!scan.row_id &&
        ((of_resident_rows && of_resident_rows->contains(&scan)) || AwaitsResidency(table)))
      secrets.Add(ResidentSecretsOf(table));
    return secrets;
  });
}

bool Tracer::AwaitsResidency(const Table& table) const {
  return std::ranges::any_of(session_.EntriesFor(table.name), [&](const TableSpec* spec) {
    if (spec->residency.private_rows.empty()) return false;
    if (table.is_plain()) return !spec->pattern || !session_.backend->IsTemporary(table.name);
    return !table.HasFragment(Side::kPublic) ||
           ResidencyFor(*spec, table).private_rows != table.residency.private_rows;
  });
}

Marks Tracer::SecretsOfCopy(const Table& table, const Residency& residency) const {
  Marks secrets = SecretsOf(table);
  const std::string& stored = table.residency.private_rows;
  if ((!stored.empty() && stored != residency.private_rows) ||
      (stored.empty() && residency.private_rows.empty() && AwaitsResidency(table)))
    secrets.Add(ResidentSecretsOf(table));
  return secrets;
}

Marks Tracer::SecretsOf(const Table& table) const {
  if (!table.is_plain()) {
    Marks secrets = SecretsOfStored(table);
    // At the private site, a temporary table may have taken the name.
    if (session_.temporary_marks.contains(table.name))
      secrets.Add(Untraced(session_.temporary_marks.at(table.name).All()));
    return secrets;
  }
  Marks secrets = MarksOf(table.name).FittedTo(table);
  std::vector<const TableSpec*> specs = session_.EntriesFor(table.name);
  const auto is_pattern = [](const TableSpec* spec) { return spec->pattern.has_value(); };
  // A pattern takes no temporary table and no view.
  if (std::ranges::any_of(specs, is_pattern) &&
      (session_.backend->IsTemporary(table.name) ||
       !session_.backend->TablesBehind(table.name).empty()))
    std::erase_if(specs, is_pattern);
  for (const TableColumn& column : table.columns) {
    if (IsHiddenBy(specs, table, column)) secrets.Add(column.name, {{table.name, column.name}});
  }
  if (!HasMarkedPlainTable()) return secrets;
  // A view that reaches no split table is read as a table, so its columns cannot be traced.
  for (const TableName& name : session_.backend->TablesBehind(table.name))
    secrets.Add(Untraced(MarksOf(name).All()));
  return secrets;
}

Marks Tracer::SecretsOfStored(const Table& table) const {
  const std::vector<const TableSpec*> specs = session_.EntriesFor(table.name);
  const bool is_at_public_site = ReachesPublicSite(table);
  Marks marks = snapshot_.MarksOf(table.name).FittedTo(table);
  // A table that nobody has chosen to split has no secrets of its own.
  if (specs.empty() && !is_at_public_site) return marks;
  // What the public site has already is no secret.
  Marks secrets{.rows = is_at_public_site ? Origins() : marks.rows};
  for (size_t i = 0; i < table.columns.size(); ++i) {
    const TableColumn& column = table.columns[i];
    // Either may be the newer, as `apply` needs no reload, and a reload no `apply`.
    if (!table.IsSensitive(i) && !IsHiddenBy(specs, table, column)) continue;
    secrets.Add(column.name, {{table.name, column.name}});
    secrets.Add(column.name, marks.Of(column.name));
  }
  return secrets;
}

std::vector<std::string> FedColumns(const Table& table, const ast::Destination& into) {
  if (!into.columns.empty()) return into.columns;
  std::vector<std::string> names;
  for (const TableColumn& column : table.columns) {
    const auto fixes = [&](const ast::PartitionTerm& term) {
      return term.key == column.name && !term.comparison.empty();
    };
    if (std::none_of(into.partition.begin(), into.partition.end(), fixes))
      names.push_back(column.name);
  }
  return names;
}

std::vector<std::string> NewColumnNames(const BoundQuery& query) {
  std::vector<std::string> names;
  for (const Field& field : query.fields)
    names.push_back(field.name.substr(field.name.find('.') + 1));
  return names;
}

Table ResultAsTable(const BoundQuery& query, const TableSpec& spec) {
  Table table{spec.name};
  for (const std::string& name : NewColumnNames(query))
    table.columns.push_back({name, query.fields[table.columns.size()].type});
  table.residency = ResidencyFor(spec, table);
  return table;
}

}  // namespace cleave
