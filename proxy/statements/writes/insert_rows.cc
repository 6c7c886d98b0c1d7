// INSERT and LOAD DATA, and the statements that remove whole partitions.

#include <fmt/format.h>

#include <algorithm>

#include "proxy/load/edits.h"
#include "proxy/load/source_table.h"
#include "proxy/migrate/originals.h"
#include "proxy/statements/marks/tracer.h"
#include "proxy/statements/writes/conversion.h"
#include "proxy/statements/writes/source_query.h"

namespace cleave {
namespace {

size_t KeyIn(const Table& table, const ast::PartitionTerm& term) {
  const auto position = table.PositionOf(term.key);
  if (position && table.columns[*position].partition_key) return *position;
  throw SemanticError(HiveCode::kGeneric, fmt::format("{} is not a partition column of {}",
                                                      term.key, table.name.ToString()));
}

bool Holds(const std::string& comparison, const Value& left, const Value& right) {
  if (IsNull(left) || IsNull(right))
    return comparison == "=" ? left == right
                             : (comparison == "!=" || comparison == "<>") && left != right;
  const std::weak_ordering order = Compare(left, right);
  if (comparison == "!=") return std::is_neq(order);
  return comparison.find(std::is_lt(order)   ? '<'
                         : std::is_gt(order) ? '>'
                                             : '=') != std::string::npos;
}

struct RowOrder {
  bool operator()(const Row& a, const Row& b) const {
    return std::lexicographical_compare(
        a.begin(), a.end(), b.begin(), b.end(), [](const Value& x, const Value& y) {
          return IsNull(x) || IsNull(y) ? !IsNull(y) : std::is_lt(Compare(x, y));
        });
  }
};

// Where an INSERT's columns come from.
class Insertion {
 public:
  Insertion(WriteJob& job, const ast::Destination& into)
      : job_(job), into_(into), table_(job.LockTable()), keys_(PartitionKeys(*table_)) {
    job.RequireHiddenAsConfigured(*table_);
    for (const ast::PartitionTerm& term : into.partition) {
      const size_t key = KeyIn(*table_, term);
      if (term.comparison.empty()) continue;
      if (term.comparison != "=")
        throw SyntaxError({}, "a PARTITION that is written to takes only =");
      fixed_[key] = PartitionValue(term.value, table_->columns[key]);
    }
    if (!into.partition.empty() && into.partition.size() != keys_.size())
      throw SemanticError(HiveCode::kGeneric,
                          "The PARTITION clause must name each partition column");
    if (into.if_absent && fixed_.size() != keys_.size())
      throw SemanticError(HiveCode::kGeneric,
                          "Dynamic partitions do not support IF NOT EXISTS. Give each key a value");
    for (const std::string& name : into.columns) fed_.push_back(PositionIn(*table_, name));
    for (const size_t position : AllPositions(*table_)) {
      const bool is_fixed = fixed_.contains(position);
      if (into.columns.empty() && !is_fixed) fed_.push_back(position);
      CheckFilled(table_->columns[position],
                  is_fixed + std::count(fed_.begin(), fed_.end(), position));
    }
  }

  const Table& table() const { return *table_; }
  std::vector<Field> fed() const {
    std::vector<Field> fields;
    for (const size_t position : fed_) fields.push_back(table_->fields()[position]);
    return fields;
  }

  void Admit(Marks written, bool is_traced) {
    if (into_.overwrites)
      written.rows.merge(Tracer(job_.session, *job_.snapshot).OfRemoval(*table_));
    job_.Admit(*table_, std::move(written), is_traced,
               /*replaces=*/into_.overwrites && keys_.empty());
  }

  int64_t From(const ast::Body& query) {
    SourceQuery source(job_, query);
    const auto check = [&](const std::vector<Type>& types) {
      RequireColumnCount(*table_, fed_.size(), types.size());
      for (size_t i = 0; i < fed_.size(); ++i)
        RequireConvertible(types[i], table_->columns[fed_[i]]);
    };
    if (source.bound()) check(TypesOf(source.bound()->fields));
    std::vector<std::string> names;
    for (const size_t position : fed_) {
      source.Fills(names.size(), table_->columns[position].placement);
      names.push_back(table_->columns[position].name);
    }
    Admit(source.Written(names), source.bound() != nullptr);
    return From([&](const BatchSink& sink) { source.Run(TypesOf(fed()), check, sink); });
  }

  int64_t From(const RowSource& rows) {
    RowSet removed(table_);
    // Of the partitions that are not fixed, only those that get rows are replaced.
    std::set<Row, RowOrder> replaced;
    if (fixed_.size() == keys_.size()) {
      Row values;
      for (const auto& entry : fixed_) values.push_back(entry.second);
      replaced.insert(values);
    }
    const auto is_replaced = [&](const Row& values) { return replaced.contains(values); };
    if (into_.if_absent && AddPartitions(job_.store, removed, is_replaced, job_.stop) > 0) return 0;
    int64_t count = 0;
    const RowSource whole_rows = [&](const BatchSink& sink) {
      rows([&](Batch batch) {
        count += static_cast<int64_t>(RowCount(batch));
        batch = Completed(std::move(batch));
        for (size_t row = 0; into_.overwrites && !keys_.empty() && row < RowCount(batch); ++row) {
          Row values;
          for (const size_t key : keys_) values.push_back(batch[key].Get(row));
          replaced.insert(std::move(values));
        }
        sink(std::move(batch));
      });
      if (into_.overwrites) AddPartitions(job_.store, removed, is_replaced, job_.stop);
    };
    EditRows(job_.store, removed, whole_rows, job_.reporter(), job_.stop);
    return count;
  }

 private:
  void CheckFilled(const TableColumn& column, int64_t times) const {
    if (times > 1) throw SemanticError(HiveCode::kGeneric, "Duplicate column name: " + column.name);
    if (times == 0 && column.partition_key)
      throw SemanticError(HiveCode::kGeneric,
                          "The partition column " + column.name + " gets no value");
    if (times == 0 && HadDefaults(*table_))
      throw Unsupported({}, "leaving a column out, in a table that has DEFAULT values");
  }

  Batch Completed(Batch given) const {
    const size_t rows = RowCount(given);
    Batch whole;
    for (const TableColumn& column : table_->columns) {
      const size_t from = std::find(fed_.begin(), fed_.end(), whole.size()) - fed_.begin();
      whole.push_back(
          from < fed_.size()
              ? Converted(std::move(given[from]), column)
              : Repeated(fixed_.contains(whole.size()) ? fixed_.at(whole.size()) : Value(), column,
                         rows));
    }
    return whole;
  }

  WriteJob& job_;
  const ast::Destination& into_;
  const TablePtr table_;
  const std::vector<size_t> keys_;
  std::map<size_t, Value> fixed_;
  std::vector<size_t> fed_;  // By the source, in its order.
};

}  // namespace

int64_t Run(WriteJob& job, const ast::Insert& insert) {
  return Insertion(job, insert.into).From(insert.rows);
}

int64_t Run(WriteJob& job, const ast::LoadData& load) {
  Insertion insertion(job, load.into);
  insertion.Admit({}, /*is_traced=*/true);
  insertion.From([&](const BatchSink& sink) {
    job.backend().ReadFiles({load, insertion.table(), insertion.fed(),
                             job.session.config->writing.load_folder, job.reporter(), job.stop},
                            sink);
  });
  return 0;  // Hive only moves the files.
}

int64_t Run(WriteJob& job, const ast::RemoveRows& remove) {
  const TablePtr table = job.LockTable();
  const std::vector<size_t> keys = PartitionKeys(*table);
  struct Test {
    size_t key;  // Among the keys.
    std::string comparison;
    Value value;
  };
  std::vector<std::vector<Test>> partitions;
  for (const ast::Partition& partition : remove.partitions) {
    std::vector<Test>& tests = partitions.emplace_back();
    for (const ast::PartitionTerm& term : partition) {
      const size_t key = KeyIn(*table, term);
      if (term.comparison.empty() && !remove.truncates)
        throw SyntaxError({}, "DROP PARTITION needs a value for " + term.key);
      if (!term.comparison.empty())
        tests.push_back(
            {key - keys.at(0), term.comparison, PartitionValue(term.value, table->columns[key])});
    }
  }
  const auto is_named = [&](const Row& values) {
    return std::any_of(partitions.begin(), partitions.end(), [&](const std::vector<Test>& tests) {
      return std::all_of(tests.begin(), tests.end(), [&](const Test& test) {
        return Holds(test.comparison, values.at(test.key), test.value);
      });
    });
  };
  RowSet removed(table);
  if (partitions.empty()) {
    for (const Segment& segment : table->segments) removed.AddAll(segment);
  } else {
    job.Admit(*table,
              {.rows = Tracer(job.session, *job.snapshot).OfRemoval(*table, remove.partitions)},
              /*is_traced=*/true, /*replaces=*/false);
    AddPartitions(job.store, removed, is_named, job.stop);
  }
  EditRows(job.store, removed, nullptr, job.reporter(), job.stop);
  return 0;
}

}  // namespace cleave
