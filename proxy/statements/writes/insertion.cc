#include "proxy/statements/writes/insertion.h"

#include <algorithm>

#include "proxy/load/edits.h"
#include "proxy/load/source_table.h"
#include "proxy/statements/marks/tracer.h"
#include "proxy/statements/writes/conversion.h"
#include "proxy/statements/writes/source_query.h"

namespace cleave {

Insertion::Insertion(WriteJob& job, TablePtr table, ast::Destination into)
    : job_(job),
      table_(std::move(table)),
      into_(std::move(into)),
      keys_(PartitionKeys(*table_)),
      constraints_(job, *table_),
      fixed_(PartitionSpec(*table_, into_.partition).fixed()) {
  job.RequireHiddenAsConfigured(*table_);
  if (!into_.partition.empty() && into_.partition.size() != keys_.size())
    throw SemanticError(HiveCode::kGeneric, "The PARTITION clause must name each partition column");
  if (into_.if_absent && fixed_.size() != keys_.size())
    throw SemanticError(HiveCode::kGeneric,
                        "Dynamic partitions do not support IF NOT EXISTS. Give each key a value");
  for (const std::string& name : into_.columns) fed_.push_back(PositionIn(*table_, name));
  for (const size_t position : AllPositions(*table_)) {
    const bool is_fixed = fixed_.contains(position);
    if (into_.columns.empty() && !is_fixed) fed_.push_back(position);
    CheckFilled(table_->columns[position], is_fixed + std::ranges::count(fed_, position));
  }
}

std::vector<Field> Insertion::fed() const {
  std::vector<Field> fields;
  for (const size_t position : fed_) fields.push_back(table_->fields()[position]);
  return fields;
}

void Insertion::Admit(Marks written, bool is_traced) {
  if (into_.overwrites) written.rows.merge(Tracer(job_.session, *job_.snapshot).OfRemoval(*table_));
  job_.Admit(*table_, std::move(written), is_traced,
             /*replaces=*/into_.overwrites && keys_.empty());
}

std::optional<int64_t> Insertion::From(const ast::Body& query) {
  SourceQuery source(job_, constraints_.WithDefaults(query, fed_));
  if (job_.shares_lock && source.MayRead(table_->name)) return std::nullopt;
  const bool is_taken_as_text =
      job_.backend().release().goes_by_list_2 && job_.Derive(query.text).reading.verb == "values";
  const auto check = [&](const std::vector<Type>& types) {
    RequireColumnCount(*table_, fed_.size(), types.size());
    for (size_t i = 0; i < fed_.size(); ++i) {
      RequireConvertible(types[i], table_->columns[fed_[i]]);
      if (is_taken_as_text) RequireSameAsText(types[i], table_->columns[fed_[i]]);
    }
  };
  if (source.bound()) check(TypesOf(source.bound()->fields));
  source.GoesTo(*table_, fixed_);
  std::vector<std::string> names;
  for (const size_t position : fed_) {
    source.Fills(names.size(), table_->columns[position].placement);
    names.push_back(table_->columns[position].name);
  }
  Admit(source.Written(names), source.bound() != nullptr);
  if (const std::optional<int64_t> rows = InCluster(source)) return rows;
  return From([&](const BatchSink& sink) { source.Run(TypesOf(fed()), check, sink); },
              /*checks_constraints=*/true);
}

int64_t Insertion::FromFiles(LoadRequest::Kind kind, const std::string& path,
                             const std::function<void(int64_t)>& once_staged) {
  Admit({}, /*is_traced=*/true);
  int64_t count = 0;
  job_.backend().ReadFiles({kind, path, *table_, fed(), job_.session.config->writing.load_folder,
                            job_.reporter(), job_.stop},
                           [&](const RowSource& rows) {
                             count = From(rows, /*checks_constraints=*/false);
                             once_staged(count);
                           });
  return count;
}

// Of the partitions that are not fixed, only those that get rows are replaced.
std::optional<Insertion::Replacement> Insertion::Replacing() const {
  Replacement replacement{RowSet(table_)};
  if (fixed_.size() != keys_.size()) return replacement;
  Row partition;
  for (const auto& entry : fixed_) partition.push_back(entry.second);
  if (into_.if_absent &&
      (keys_.empty() ? !table_->segments.empty()
                     : PartitionsOf(job_.store, table_, job_.stop).contains(partition)))
    return std::nullopt;
  if (!keys_.empty()) replacement.removed.Keep(partition);
  replacement.partitions.insert(std::move(partition));
  return replacement;
}

void Insertion::RemoveReplaced(Replacement& replacement) const {
  const auto is_replaced = [&](const Row& each) { return replacement.partitions.contains(each); };
  if (!into_.overwrites) return;
  AddPartitions(job_.store, replacement.removed, is_replaced, job_.stop);
  job_.replaced = replacement.partitions;
}

int64_t Insertion::From(const RowSource& rows, bool checks_constraints) {
  std::optional<Replacement> replacing = Replacing();
  if (!replacing) return 0;
  Replacement& replacement = *replacing;
  int64_t count = 0;
  const RowSource whole_rows = [&](const BatchSink& sink) {
    rows([&](Batch batch) {
      count += static_cast<int64_t>(RowCount(batch));
      batch = Completed(std::move(batch));
      if (checks_constraints) constraints_.Check(batch);
      if (into_.overwrites) AddPartitionsOf(batch, keys_, replacement.partitions);
      sink(std::move(batch));
    });
    RemoveReplaced(replacement);
  };
  if (auto edited = Edited(job_.store, replacement.removed, whole_rows, job_.reporter(), job_.stop,
                           job_.IfAlone(*table_)))
    job_.Stage(std::move(*edited));
  return count;
}

void Insertion::CheckFilled(const TableColumn& column, int64_t times) const {
  if (times > 1) throw SemanticError(HiveCode::kGeneric, "Duplicate column name: " + column.name);
  if (times == 0 && column.partition_key)
    throw SemanticError(HiveCode::kGeneric,
                        "The partition column " + column.name + " gets no value");
}

Batch Insertion::Completed(Batch given) const {
  const size_t rows = RowCount(given);
  Batch whole;
  for (const TableColumn& column : table_->columns) {
    const size_t position = whole.size();
    const size_t from = std::ranges::find(fed_, position) - fed_.begin();
    whole.push_back(from < fed_.size()
                        ? Converted(std::move(given[from]), column, job_.backend().release())
                        : Repeated(fixed_.contains(position) ? fixed_.at(position)
                                                             : constraints_.DefaultOf(position),
                                   column, rows));
  }
  return whole;
}

ast::Partition TermsOf(const Table& table, const Row& partition) {
  ast::Partition terms;
  for (const size_t position : PartitionKeys(table)) {
    const TableColumn& key = table.columns[position];
    terms.push_back({key.name, "=", PartitionText(partition.at(terms.size()), key.type)});
  }
  return terms;
}

}  // namespace cleave
