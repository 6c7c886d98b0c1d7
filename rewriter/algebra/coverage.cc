#include "rewriter/algebra/coverage.h"

#include <algorithm>
#include <utility>

#include "grammar/error.h"
#include "rewriter/algebra/row_lists.h"

namespace cleave {
namespace {

using StoredRole = FragmentColumn::Role;

// Follows a sub-query upwards from its scan. Each step gives false if the rows are then unknown.
class CoverageTracer {
 public:
  explicit CoverageTracer(const FragmentScan& scan)
      : columns_(FragmentColumns(*scan.table, scan.side)), coverage_{&scan, scan.segments} {
    for (const auto& [read, column] : scan.columns) {
      for (size_t i = 0; i < columns_.size(); ++i) {
        if (columns_[i].name == read.name && columns_[i].type == column.type)
          coverage_.stored[column.id] = i;
      }
    }
  }

  const Coverage& coverage() const { return coverage_; }

  bool Pass(const Filter& filter) {
    const Exprs conjuncts = Conjuncts(filter.predicate);
    return !coverage_.is_aggregated && !coverage_.limit &&
           std::all_of(conjuncts.begin(), conjuncts.end(), [&](const ExprPtr& conjunct) {
             return IsDecidable(*conjunct) && (ByPartition(*conjunct) || ByBucket(conjunct));
           });
  }

  bool Pass(const Project& project) {
    const std::map<ColumnId, size_t> stored = std::exchange(coverage_.stored, {});
    const std::optional<ColumnId> count = std::exchange(coverage_.count, std::nullopt);
    for (const auto& [column, expr] : project.items) {
      if (!expr->is_column()) continue;
      if (stored.contains(expr->column.id))
        coverage_.stored[column.id] = stored.at(expr->column.id);
      if (count == expr->column.id) coverage_.count = column.id;
    }
    return true;
  }

  bool Pass(const Aggregate& aggregate) {
    const bool takes_words = std::exchange(has_words_, DescribesWords(aggregate));
    const auto list = std::ranges::find_if(aggregate.calls, ListsRows);
    coverage_.lists_rows = takes_words && list != aggregate.calls.end();
    if ((coverage_.is_aggregated && !coverage_.lists_rows) || coverage_.limit ||
        !aggregate.sets.empty())
      return false;
    coverage_.is_aggregated = true;
    // A listed row has its group's keys as they are stored, unless 0.0 stands for -0.0.
    std::erase_if(coverage_.stored, [&](const auto& entry) {
      const auto key = std::ranges::find(aggregate.keys, entry.first, &Column::id);
      return !(has_words_ || coverage_.lists_rows) || key == aggregate.keys.end() ||
             entry.second == 0 || key->type.is_floating();
    });
    if (coverage_.lists_rows) coverage_.stored[list->output.id] = 0;
    coverage_.count.reset();
    for (const AggregateCall& call : aggregate.calls) {
      if (CountsRows(call)) coverage_.count = call.output.id;
    }
    return true;
  }

  // A sort may give back an equal value that is not the same, such as 0.0 for -0.0.
  bool Pass(const Sort&) {
    std::erase_if(coverage_.stored, [&](const auto& entry) {
      return columns_[entry.second].role == StoredRole::kClear;
    });
    return true;
  }

  bool Pass(const Limit& limit) {
    if (coverage_.limit || limit.offset > 0) return false;
    coverage_.limit = limit.count;
    return true;
  }

  template <typename Op>
  bool Pass(const Op&) const
    requires(!std::is_same_v<Op, Filter> && !std::is_same_v<Op, Project> &&
             !std::is_same_v<Op, Aggregate> && !std::is_same_v<Op, Sort> &&
             !std::is_same_v<Op, Limit>)
  {
    return false;
  }

 private:
  // Floating-point keys are left out, as one partition may hold both 0.0 and -0.0.
  bool IsDecidable(const Expr& conjunct) const {
    return !IsVolatile(conjunct) && !AnyPart(conjunct, [&](const Expr& part) {
      return part.kind == Expr::Kind::kInSentKeys || part.kind == Expr::Kind::kOuter ||
             (part.is_column() &&
              (part.type.is_floating() || !coverage_.stored.contains(part.column.id)));
    });
  }

  bool ByPartition(const Expr& conjunct) {
    const FragmentScan& scan = *coverage_.scan;
    ColumnSet keys;
    for (const auto& entry : PartitionValues(scan, *scan.segments.front()))
      keys.insert(entry.first);
    if (!UsesOnly(conjunct, keys)) return false;
    std::vector<const Segment*> passing;
    for (const Segment* segment : coverage_.segments) {
      try {
        if (IsTrue(Evaluate(conjunct, PartitionValues(scan, *segment)))) passing.push_back(segment);
      } catch (const Error&) {
        return false;  // The site may never come to evaluate it.
      }
    }
    coverage_.segments = std::move(passing);
    return true;
  }

  bool ByBucket(const ExprPtr& conjunct) {
    for (const ColumnId id : ColumnsOf(*conjunct)) {
      const size_t column = coverage_.stored.at(id);
      if (columns_[column].role != StoredRole::kBucket ||
          coverage_.bucket_column.value_or(column) != column)
        return false;
      coverage_.bucket_column = column;
    }
    coverage_.bucket_tests.push_back(conjunct);
    return true;
  }

  const std::vector<FragmentColumn> columns_;
  Coverage coverage_;
  bool has_words_ = false;  // The last aggregate was the first level of a list of rows.
};

}  // namespace

bool Coverage::Takes(crypto::BucketId bucket) const {
  return std::all_of(bucket_tests.begin(), bucket_tests.end(), [&](const ExprPtr& test) {
    if (test->kind == Expr::Kind::kInBuckets)
      return std::binary_search(test->buckets.begin(), test->buckets.end(), bucket);
    std::map<ColumnId, Value> row;
    for (const ColumnId id : ColumnsOf(*test)) row[id] = int64_t{bucket};
    return IsTrue(Evaluate(*test, row));
  });
}

std::optional<ColumnId> Coverage::OutputOf(size_t column) const {
  for (const auto& [id, number] : stored) {
    if (number == column) return id;
  }
  return std::nullopt;
}

std::optional<Coverage> CoverageOf(const Plan& subquery) {
  std::vector<const Plan*> above;
  const Plan* node = &subquery;
  for (; node->inputs.size() == 1; node = node->input().get()) above.push_back(node);
  const auto* scan = node->As<FragmentScan>();
  if (!scan) return std::nullopt;
  CoverageTracer tracer(*scan);
  const bool is_known = std::all_of(above.rbegin(), above.rend(), [&](const Plan* each) {
    return std::visit([&](const auto& op) { return tracer.Pass(op); }, each->op);
  });
  return is_known ? std::optional(tracer.coverage()) : std::nullopt;
}

bool CountsRows(const AggregateCall& call) {
  return call.function->name == "count" && call.args.empty();
}

std::map<ColumnId, Value> PartitionValues(const FragmentScan& scan, const Segment& segment) {
  const auto& columns = scan.table->columns;
  std::map<ColumnId, Value> values;
  for (const auto& [stored, column] : scan.columns) {
    if (stored.role != FragmentColumn::Role::kClear || !columns[stored.position].cuts_segments())
      continue;
    const auto earlier = std::count_if(columns.data(), &columns[stored.position],
                                       std::mem_fn(&TableColumn::cuts_segments));
    values[column.id] = segment.partition.at(earlier);
  }
  return values;
}

}  // namespace cleave
