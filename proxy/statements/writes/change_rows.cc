// UPDATE, DELETE and MERGE become one query. It gives the id of each row that is matched and, for
// each clause, whether that applies and the whole row that it would write.

#include <algorithm>

#include "proxy/engine/cluster_reader.h"
#include "proxy/load/edits.h"
#include "proxy/load/stored_rows.h"
#include "proxy/statements/marks/tracer.h"
#include "proxy/statements/writes/constraints.h"
#include "proxy/statements/writes/conversion.h"
#include "proxy/statements/writes/departures.h"
#include "proxy/statements/writes/source_query.h"

namespace cleave {
namespace {

using Action = ast::ChangeClause::Action;
using ExprKind = ast::Expr::Kind;

class Change {
 public:
  Change(WriteJob& job, const ast::ChangeRows& change)
      : job_(job),
        table_(job.LockTable()),
        constraints_(job, *table_),
        departures_(job, *table_),
        change_(WithDefaults(change)),
        alias_(change.alias.empty() ? job.target.table : change.alias),
        items_{{TargetColumn(std::string(kRowIdColumn))}},
        removed_(table_),
        matched_(table_) {
    for (const ast::ChangeClause& clause : change_.clauses) AddClause(clause);
  }

  int64_t Run() {
    SourceQuery source(job_, Query());
    source.GoesTo(*table_);
    for (const auto& [output, position] : assigned_)
      source.Fills(output, table_->columns[position].placement);
    if (!assigned_.empty()) job_.RequireHiddenAsConfigured(*table_);
    const Marks written =
        Tracer(job_.session, *job_.snapshot).OfChange(change_, *table_, job_.overlay);
    job_.Admit(*table_, written, /*is_traced=*/true, /*replaces=*/false);
    const auto check = [&](const std::vector<Type>& types) {
      RequireColumnCount(*table_, items_.size(), types.size());
      for (const auto& [output, position] : assigned_)
        RequireConvertible(types[output], table_->columns[position]);
    };
    const RowSource rows = [&](const BatchSink& sink) {
      source.Run({}, check, [&](const Batch& batch) { Apply(batch, sink); });
      if (!MayStandAlone(written) || HasOrderedDigests(*table_)) return;
      removed_.SpareLargeSegments();
      CheckSparedSegments(job_.store, removed_, job_.stop);
    };
    EditRows(job_.store, removed_, rows, job_.reporter(), job_.stop);
    return changed_;
  }

 private:
  // In a segment of their own, the updated rows show which they were. So they get one only if the
  // public site itself picked just those. Otherwise they are shuffled in among their neighbours.
  bool MayStandAlone(const Marks& written) const {
    return split_rows_updated_ == 0 ||
           (written.rows.empty() &&
            job_.progress.BySite()[Side::kPublic].rows == split_rows_updated_) ||
           !table_->HasFragment(Side::kPublic);
  }

  ast::ChangeRows WithDefaults(ast::ChangeRows change) const {
    for (ast::ChangeClause& clause : change.clauses) {
      for (size_t i = 0; i < clause.values.size(); ++i) {
        const auto position = i < clause.columns.size() ? table_->PositionOf(clause.columns[i].name)
                                                        : std::optional(i);
        if (position && *position < table_->columns.size())
          clause.values[i] = constraints_.WithDefault(clause.values[i], *position);
      }
    }
    return change;
  }

  ast::Expr TargetColumn(const std::string& name) const {
    return {
        ExprKind::kField, change_.position, name, {{ExprKind::kColumn, change_.position, alias_}}};
  }

  // By the position of their columns in the table.
  std::map<size_t, const ast::Expr*> ValuesOf(const ast::ChangeClause& clause) const {
    const size_t wanted = clause.columns.empty() ? table_->columns.size() : clause.columns.size();
    RequireColumnCount(*table_, wanted, clause.values.size());
    std::map<size_t, const ast::Expr*> values;
    for (size_t i = 0; i < wanted; ++i) {
      if (clause.columns.empty()) {
        values[i] = &clause.values[i];
        continue;
      }
      const auto& [at, name] = clause.columns[i];
      const size_t position = PositionIn(*table_, name, at);
      if (clause.action == Action::kUpdate && table_->columns[position].partition_key)
        throw SemanticError(HiveCode::kPartitionUpdate, at,
                            "Updating values of partition columns is not supported");
      if (!values.emplace(position, &clause.values[i]).second)
        throw SemanticError(HiveCode::kGeneric, at, "Duplicate column name: " + name);
    }
    return values;
  }

  void AddClause(const ast::ChangeClause& clause) {
    starts_.push_back(items_.size());
    ast::Expr applies{ExprKind::kBoolean, change_.position, "true"};
    if (clause.condition)  // The AND makes the binder take it as a condition.
      applies = {
          ExprKind::kOperator, clause.condition->position, "and", {*clause.condition, applies}};
    items_.push_back({std::move(applies)});
    if (clause.action == Action::kDelete) return;
    const std::map<size_t, const ast::Expr*> values = ValuesOf(clause);
    for (size_t i = 0; i < table_->columns.size(); ++i) {
      if (values.contains(i)) {
        assigned_.emplace_back(items_.size(), i);
        items_.push_back({*values.at(i)});
      } else if (clause.action == Action::kInsert) {
        items_.push_back({constraints_.DefaultExpr(i, change_.position)});
      } else {
        items_.push_back({TargetColumn(table_->columns[i].name)});
      }
    }
  }

  ast::Query Query() const {
    const ast::Position at = change_.position;
    const ast::Relation target{
        .source = ast::TableName{at, std::string(kPrivateDatabase), std::string(kWrittenTable)},
        .alias = alias_,
        .position = at};
    if (!change_.source)
      return {.select = {.items = items_, .from = target, .where = change_.condition}};
    const bool inserts = change_.clauses.back().action == Action::kInsert;
    const ast::Relation matches{.source = std::make_shared<const ast::Join>(ast::Join{
                                    inserts ? ast::JoinKind::kLeft : ast::JoinKind::kInner,
                                    *change_.source, target, change_.condition}),
                                .position = change_.source->position};
    return {.select = {.items = items_, .from = matches}};
  }

  void Apply(const Batch& batch, const BatchSink& sink) {
    const std::vector<ast::ChangeClause>& clauses = change_.clauses;
    std::vector<std::vector<size_t>> taken(clauses.size());
    for (size_t row = 0; row < RowCount(batch); ++row) {
      const bool is_match = !batch[0].nulls[row];
      if (is_match && !matched_.Add(batch[0].ints[row]) && clauses[0].action != Action::kInsert) {
        if (!change_.source) throw Damaged(*table_);
        throw Error(
            "Cardinality Violation in Merge statement: a row of the target is matched more "
            "than once. Nothing was changed.",
            "21000");
      }
      for (size_t i = 0; i < clauses.size(); ++i) {
        if (is_match == (clauses[i].action == Action::kInsert) ||
            !IsTrue(batch[starts_[i]].Get(row)))
          continue;
        if (is_match) removed_.Add(batch[0].ints[row]);
        split_rows_updated_ +=
            clauses[i].action == Action::kUpdate && batch[0].ints[row] < kFirstHomeRow;
        taken[i].push_back(row);
        ++changed_;
        break;
      }
    }
    for (size_t i = 0; i < clauses.size(); ++i) {
      if (clauses[i].action == Action::kDelete || taken[i].empty()) continue;
      const auto first = batch.begin() + static_cast<long>(starts_[i]) + 1;
      Batch rows = Pick({first, first + std::ssize(table_->columns)}, taken[i]);
      for (size_t column = 0; column < rows.size(); ++column)
        rows[column] =
            Converted(std::move(rows[column]), table_->columns[column], job_.backend().release());
      constraints_.Check(rows);
      if (clauses[i].action == Action::kUpdate)
        departures_.Check(Pick({batch[0]}, taken[i])[0], rows);
      sink(std::move(rows));
    }
  }

  WriteJob& job_;
  const TablePtr table_;
  Constraints constraints_;
  Departures departures_;
  const ast::ChangeRows change_;
  const std::string alias_;
  std::vector<ast::SelectItem> items_;
  std::vector<size_t> starts_;                       // Of each clause's items.
  std::vector<std::pair<size_t, size_t>> assigned_;  // Items, with their columns.
  RowSet removed_;
  RowSet matched_;
  int64_t changed_ = 0;
  size_t split_rows_updated_ = 0;
};

}  // namespace

int64_t Run(WriteJob& job, const ast::ChangeRows& change) { return Change(job, change).Run(); }

}  // namespace cleave
