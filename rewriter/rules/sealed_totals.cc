#include "rewriter/rules/sealed_totals.h"

#include <algorithm>

#include "rewriter/algebra/coverage.h"
#include "rewriter/algebra/row_lists.h"
#include "rewriter/binder/row_expression.h"
#include "rewriter/functions/coercion.h"
#include "rewriter/rules/map.h"
#include "rewriter/rules/partial_aggregates.h"

namespace cleave {
namespace {

using ScanColumns = std::vector<std::pair<FragmentColumn, Column>>;

constexpr Type kTotalPart = Type::Decimal(Type::kMostDigits, 0);

// Whether it is a cast that keeps the digits of every value as they are.
bool OnlyWidens(const Expr& expr) {
  if (!expr.Calls("cast")) return false;
  const Type from = expr.args[0]->type;
  return IsLossless(from, expr.type) && from.is_decimal() == expr.type.is_decimal() &&
         from.scale == expr.type.scale;
}

// At most: a function may make fewer.
int64_t ValuesOf(const Expr& expr) {
  double values = 1;
  Walk(expr, [&](const Expr& part) {
    if (part.is_column()) values *= DistinctCount(Ref(part.column), INT32_MAX);
  });
  return static_cast<int64_t>(std::min<double>(values, expr.type == kBoolean ? 2 : INT32_MAX));
}

const FragmentScan* ScanWith(const Column& row_id, const Plan& subquery) {
  const FragmentScan* found = nullptr;
  Walk(subquery, [&](const Plan& node) {
    if (node.As<FragmentScan>() && node.output_ids().contains(row_id.id))
      found = node.As<FragmentScan>();
  });
  return found;
}

// Whether each row of the other input matches at most one of this one's.
bool IsUniqueOnKeys(const Plan& join, size_t input) {
  const Plan* node = join.inputs[input].get();
  while (node->As<Filter>() || node->As<Project>()) node = node->input().get();
  const auto* aggregate = node->As<Aggregate>();
  ColumnSet equated;
  for (const auto& [left, right] : ColumnKeys(join)) equated.merge({left.id, right.id});
  return aggregate && std::ranges::all_of(aggregate->keys, [&](const Column& key) {
           return equated.contains(key.id);
         });
}

// The sub-query with more columns of the scan that gives the row id. Null if a node between them
// does more than choose and pair rows.
PlanPtr WithScanned(const PlanPtr& plan, const Column& row_id, const ScanColumns& more,
                    bool& may_repeat) {
  if (const auto* scan = plan->As<FragmentScan>()) {
    FragmentScan wider = *scan;
    wider.columns.insert(wider.columns.end(), more.begin(), more.end());
    return MakePlan(std::move(wider));
  }
  if (!OnlyMatchesRows(*plan)) return nullptr;
  const size_t side = plan->input()->output_ids().contains(row_id.id) ? 0 : 1;
  if (const auto* join = plan->As<Join>())
    may_repeat |= join->kind == JoinKind::kInner && !IsUniqueOnKeys(*plan, 1 - side);
  const PlanPtr input = WithScanned(plan->inputs[side], row_id, more, may_repeat);
  return input ? WithInput(plan, side, input) : nullptr;
}

// Plans one sub-query, for the sums of one of the tables that a fetch reads.
class TotalsPlanner {
 public:
  TotalsPlanner(const Plan& fetch, const Column& row_id, const RuleContext& context)
      : context_(context),
        columns_(context.columns),
        rows_(fetch.input()),
        row_id_(row_id),
        scan_(*ScanWith(row_id, *rows_)),
        map_(MapContextOf(fetch, context)),
        computed_(columns_),
        opening_{.table = scan_.table, .rows = columns_.Make("rows", kBigInt)} {
    for (const auto& [stored, column] : scan_.columns) {
      if (stored.role == FragmentColumn::Role::kClear) values_[stored.position] = Ref(column);
    }
    for (const SealedCell& cell : std::get<Fetch>(fetch.op).cells) {
      if (cell.row_id.id != row_id.id) continue;
      for (const DecryptedColumn& each : cell.columns) values_[each.position] = Ref(each.column);
    }
    for (const StoredSum& sum : scan_.table->sums())
      listed_.push_back(BindStoredSum(sum, *scan_.table));
  }

  std::optional<Projected> Run(const Exprs& exprs, const std::vector<AggregateCall>& calls,
                               const ExprPtr& condition) {
    const size_t keys = exprs.size() - calls.size();
    for (size_t i = 0; i < keys; ++i) {
      if (!results_.emplace_back(AsKey(exprs[i]))) return std::nullopt;
    }
    for (size_t i = 0; i < calls.size(); ++i) {
      if (!AddCall(calls[i], exprs[keys + i])) return std::nullopt;
    }
    bool may_repeat = false;
    rows_ = opening_.sums.empty() ? nullptr : WithScanned(rows_, row_id_, limbs_, may_repeat);
    if (!rows_) return std::nullopt;
    computed_.Of(Ref(row_id_));
    for (const auto& [stored, limb] : limbs_) computed_.Of(Ref(limb));
    rows_ = computed_.Over(MakeFilter({condition}, rows_));
    if (may_repeat) CountCopies();
    GroupByBlock();
    std::map<ColumnId, ExprPtr> final_steps;
    for (size_t i = 0; i < clear_calls_.size(); ++i)
      final_steps[clear_results_[i].id] = Ref(clear_calls_[i].output);
    for (ExprPtr& result : results_) result = Substitute(result, final_steps);
    return Projected{results_, MakePlan(opening_, {MakeFetch(Source::kPublic, rows_)})};
  }

 private:
  Column GroupBy(const ExprPtr& expr) {
    const Column key = computed_.Of(expr);
    if (std::ranges::count(keys_, key.id, &Column::id) == 0) keys_.push_back(key);
    return key;
  }

  // The key's value in a group. If the site cannot compute it, it groups by the columns that the
  // proxy computes it from. Null if it cannot do that either.
  ExprPtr AsKey(const ExprPtr& key) {
    if (ColumnsOf(*key).contains(row_id_.id) || IsVolatile(*key)) return nullptr;
    if (!ColumnsOf(*key).empty() && map_.runs_as_it_is(*key)) return Ref(GroupBy(key));
    const bool is_unknown = AnyPart(*key, [&](const Expr& part) {
      if (!part.is_column()) return false;
      // A group would make one value of 0.0 and -0.0.
      if (part.type.is_floating() || !map_.runs_as_it_is(part)) return true;
      GroupBy(Ref(part.column));
      return false;
    });
    return is_unknown ? nullptr : key;
  }

  bool AddCall(const AggregateCall& call, const ExprPtr& argument) {
    if (CountsRows(call)) {
      results_.push_back(Ref(opening_.rows));
      return true;
    }
    if (map_.runs_as_it_is(*argument) && !IsWideSum(call)) {
      const Column& result = clear_results_.emplace_back(columns_.Copy(call.output));
      clear_calls_.push_back({result, call.function, {Ref(computed_.Of(argument))}, false});
      results_.push_back(Ref(result));
      return true;
    }
    const bool counts = call.function->name == "count";
    const Exprs total = counts || call.function->name == "sum" ? TotalOf(*argument) : Exprs();
    if (total.empty()) return false;
    Exprs parts = counts ? Exprs{total[0]} : Exprs(total.begin() + 1, total.end());
    if (parts.size() > 1 && !IsWideSum(call))
      parts = {Call(GetFunction("sum of parts"), call.output.type, parts)};
    results_.insert(results_.end(), parts.begin(), parts.end());
    return true;
  }

  // A group's count of the values, and then the parts of their total. Empty if they are not known.
  Exprs TotalOf(const Expr& summed) {
    if (!summed.type.is_integer() && !summed.type.is_decimal()) return {};
    if (const SealedSum* sum = Opened(summed)) {
      Exprs total{Ref(sum->count)};
      for (const Column& part : sum->total) total.push_back(Ref(part));
      return total;
    }
    if (summed.is_literal()) return TotalOfConstant(summed);
    if (OnlyWidens(summed)) return TotalOf(*summed.args[0]);
    if (summed.Calls("when") || summed.Calls("if")) return TotalOfCases(summed.args);
    if (!summed.Calls("coalesce") || summed.args.size() != 2 || !summed.args[1]->is_literal() ||
        IsNull(summed.args[1]->value))
      return {};
    Exprs total = TotalOfConstant(*summed.args[1]);
    const Exprs present = TotalOf(*summed.args[0]);
    if (present.empty()) return {};
    for (size_t i = 1; i < total.size(); ++i)
      total[i] = Call(*summed.function, total[i]->type, {present[i], total[i]});
    return total;
  }

  Exprs TotalOfConstant(const Expr& constant) const {
    const bool is_null = IsNull(constant.value);
    const bool is_integer = constant.type.is_integer();
    if (!is_null && (is_integer ? AsInt(constant.value) : AsWide(constant.value)) != 0) return {};
    Exprs total{is_null ? Literal(int64_t{0}, kBigInt) : Ref(opening_.rows)};
    total.resize(is_integer ? 2 : 3, Literal(constant.value, is_integer ? kBigInt : kTotalPart));
    return total;
  }

  // The conditions become keys, so that all rows of a group take the same branch.
  Exprs TotalOfCases(const Exprs& cases) {
    std::vector<Exprs> arguments;  // For each item of the total.
    for (size_t i = 0; i < cases.size(); i += 2) {
      const bool is_last = i + 1 == cases.size();
      const ExprPtr condition = is_last ? nullptr : AsKey(cases[i]);
      const Exprs branch = TotalOf(*cases[is_last ? i : i + 1]);
      if (branch.empty() || (!is_last && !condition)) return {};
      arguments.resize(branch.size());
      for (size_t item = 0; item < branch.size(); ++item) {
        if (condition) arguments[item].push_back(condition);
        arguments[item].push_back(branch[item]);
      }
    }
    Exprs total;
    for (const Exprs& each : arguments)
      total.push_back(Call(GetFunction("when"), each.back()->type, each));
    return total;
  }

  // Null if the table has no such sum.
  const SealedSum* Opened(const Expr& argument) {
    const auto listed = std::ranges::find_if(listed_, [&](const RowExpression& each) {
      const ExprPtr expr = each.Over(values_);
      return expr && HaveSameValue(*expr, argument);
    });
    if (listed == listed_.end()) return nullptr;
    const auto number = static_cast<size_t>(listed - listed_.begin());
    const auto known = std::ranges::find(opening_.sums, number, &SealedSum::number);
    if (known != opening_.sums.end()) return &*known;

    SealedSum sum{.number = number, .count = columns_.Make("count", kBigInt)};
    for (const auto& entry : listed->columns) sum.positions.push_back(entry.first);
    for (const FragmentColumn& stored : FragmentColumns(*scan_.table, Side::kPublic)) {
      if (stored.role != FragmentColumn::Role::kSum || stored.position != number) continue;
      limbs_.emplace_back(stored, sum.limbs.emplace_back(columns_.Make("limb", stored.type)));
    }
    if (argument.type.is_integer()) {
      sum.total = {columns_.Make("total", kBigInt)};
    } else {
      for (const char* name : {"high", "low"}) sum.total.push_back(columns_.Make(name, kTotalPart));
    }
    return &opening_.sums.emplace_back(std::move(sum));
  }

  // One more level of grouping, by the keys and one more column. It takes the limbs and the clear
  // calls along.
  void Regroup(const Column& key, std::vector<AggregateCall> calls, const char* of_limbs) {
    Aggregate level{keys_, std::move(calls)};
    level.keys.push_back(key);
    for (SealedSum& sum : opening_.sums) {
      for (Column& limb : sum.limbs) {
        level.calls.push_back({columns_.Copy(limb), FindAggregate(of_limbs), {Ref(limb)}, false});
        limb = level.calls.back().output;
      }
    }
    for (AggregateCall& call : clear_calls_) {
      call.output = columns_.Copy(call.output);
      level.calls.push_back(call);
      call.args = {Ref(call.output)};
      if (call.function->name == "count") call.function = FindAggregate("sum");
    }
    rows_ = MakePlan(std::move(level), {rows_});
  }

  // A list cannot have a row twice. So rows that a join repeats equally often get lists of their
  // own, whose totals the proxy multiplies.
  void CountCopies() {
    const Column copies = columns_.Make("copies", kBigInt, {1});
    Regroup(row_id_, {{copies, FindAggregate("count"), {}, false}}, "min");
    opening_.copies = keys_.emplace_back(copies);
  }

  // A key that the rows are stored by keeps each of its groups to a part of the table.
  int64_t RunsPerGroup(int64_t rows_in_run) const {
    double runs = static_cast<double>(scan_.table->rows()) / static_cast<double>(rows_in_run);
    for (const auto& [stored, column] : scan_.columns) {
      if (stored.role != FragmentColumn::Role::kClear ||
          std::ranges::count(keys_, column.id, &Column::id) == 0)
        continue;
      const TableColumn& known = scan_.table->columns[stored.position];
      if (known.order == 1 || known.cuts_segments()) runs /= DistinctCount(Ref(column), 1);
    }
    return static_cast<int64_t>(runs) + 1;
  }

  Column AddRun(const char* name, const ExprPtr& first_row, int64_t rows_in_run) {
    Project project = KeepColumns(rows_->outputs);
    const Column run = columns_.Make(name, kBigInt, {RunsPerGroup(rows_in_run)});
    project.items.emplace_back(run, first_row);
    rows_ = MakePlan(std::move(project), {rows_});
    return run;
  }

  void GroupByBlock() {
    constexpr double kBytesOfRow = 2.5;
    constexpr double kBytesOfWord = 10;
    const double rows = context_.Rows(*rows_);
    const std::vector<AggregateCall> described = DescribeWord(row_id_, columns_);
    const Column word = AddRun("word", WordOf(row_id_), kRowsInWord);
    Regroup(word, described, "sum");
    const Column block = AddRun("block", BlockOf(word), kRowsInBlock);

    Aggregate blocks{keys_};
    blocks.keys.push_back(block);
    const double bytes = std::min(kBytesOfRow * rows, kBytesOfWord * context_.Rows(*rows_)) /
                         std::max(1.0, context_.Rows(*MakePlan(blocks, {rows_})));
    opening_.list = columns_.Make("list", kBinary, {.bytes = sizeof(int64_t) + bytes});
    Regroup(block, {ListRows(described, opening_.list)}, "sum");
  }

  const RuleContext& context_;
  ColumnFactory& columns_;
  PlanPtr rows_;  // The sub-query so far.
  const Column row_id_;
  const FragmentScan& scan_;
  const MapContext map_;
  std::map<size_t, ExprPtr> values_;  // The table's columns that the fetch gives, by position.
  std::vector<RowExpression> listed_;

  Computations computed_;
  std::vector<Column> keys_;
  ScanColumns limbs_;
  std::vector<AggregateCall> clear_calls_;  // As the next level has them.
  std::vector<Column> clear_results_;       // What stands for each of those in `results_`.
  OpenSums opening_;
  Exprs results_;
};

}  // namespace

Column Computations::Of(const ExprPtr& expr) {
  for (const auto& [column, known] : project_.items) {
    if (Equal(*known, *expr)) return column;
  }
  return project_.items
      .emplace_back(
          expr->is_column() ? expr->column : columns_.Make("value", expr->type, {ValuesOf(*expr)}),
          expr)
      .first;
}

std::optional<Projected> SealedTotals(const Projected& rows,
                                      const std::vector<AggregateCall>& calls,
                                      const ExprPtr& condition, const RuleContext& context) {
  ColumnSet tried;
  for (const SealedCell& cell : std::get<Fetch>(rows.input->op).cells) {
    if (cell.table->sums().empty() || !tried.insert(cell.row_id.id)) continue;
    if (auto totals =
            TotalsPlanner(*rows.input, cell.row_id, context).Run(rows.exprs, calls, condition))
      return totals;
  }
  return std::nullopt;
}

}  // namespace cleave
