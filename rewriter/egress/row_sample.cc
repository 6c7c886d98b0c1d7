#include "rewriter/egress/row_sample.h"

namespace cleave {
namespace {

// Golden-ratio steps modulo a prime spread the sampled rows evenly, even if the data is periodic.
constexpr int64_t kPrime = 1'000'003;
constexpr int64_t kStep = 618'035;

int64_t LastSampledPlace(int64_t rows) {
  const double share = kSampledRows / std::max(kSampledRows, static_cast<double>(rows));
  return static_cast<int64_t>(share * kPrime);
}

ExprPtr IsDrawn(const Column& row_id, const Table& table) {
  const auto apply = [](const char* name, const ExprPtr& left, int64_t right) {
    return Call(GetFunction(name), kBigInt, {left, Literal(right, kBigInt)});
  };
  const ExprPtr place = apply("%", apply("*", apply("%", Ref(row_id), kPrime), kStep), kPrime);
  return Predicate("<=", {place, Literal(LastSampledPlace(table.rows()), kBigInt)});
}

}  // namespace

PlanPtr SampleOf(const PlanPtr& split) {
  if (!split->As<FragmentScan>()) return MapInputs(split, SampleOf);
  FragmentScan scan = std::get<FragmentScan>(split->op);
  // An id that no ColumnFactory reaches.
  const Column row_id{INT32_MAX - static_cast<int>(scan.side), "row", kBigInt};
  scan.columns.emplace_back(FragmentColumns(*scan.table, scan.side).front(), row_id);
  return MakePlan(KeepColumns(split->outputs),
                  {MakeFilter({IsDrawn(row_id, *scan.table)}, MakePlan(scan))});
}

bool IsSampled(int64_t row_id, int64_t table_rows) {
  return row_id % kPrime * kStep % kPrime <= LastSampledPlace(table_rows);
}

bool IsSampleFilter(const Plan& plan) {
  const auto* filter = plan.As<Filter>();
  const auto* scan = filter ? plan.input()->As<FragmentScan>() : nullptr;
  if (!scan || scan->columns.empty()) return false;
  const auto& [stored, column] = scan->columns.back();
  return stored.role == FragmentColumn::Role::kRowId &&
         Equal(*filter->predicate, *IsDrawn(column, *scan->table));
}

}  // namespace cleave
