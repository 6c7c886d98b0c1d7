#include "rewriter/cost/selectivity.h"

#include <algorithm>

#include "grammar/error.h"

#include "rewriter/algebra/deleted_rows.h"

namespace cleave {
namespace {

constexpr double kOpaque = 1.0 / 3;
constexpr double kOfComputedValue = 0.05;  // As in HAVING, which mostly picks a few groups.
constexpr size_t kMostSampledNodes = 60;

// The one column that the predicate reads, if the predicate can be tried on its sample.
const Column* SampledColumn(const Expr& predicate) {
  const Column* only = nullptr;
  const bool unfit =
      predicate.size > kMostSampledNodes || AnyPart(predicate, [&](const Expr& part) {
        if (!part.is_column())
          return part.column.id != 0 || (part.function && part.function->is_volatile);
        if (!only) only = &part.column;
        return only->id != part.column.id || !only->statistics.sample;
      });
  return unfit ? nullptr : only;
}

// Nothing if too few values pass to tell.
std::optional<double> TryOnSample(const Expr& predicate, const Column& column) {
  const std::vector<Value>& sample = *column.statistics.sample;
  std::map<ColumnId, Value> row{{column.id, {}}};
  Value& value = row.begin()->second;
  double passed = 0;
  try {
    bool passes = IsTrue(Evaluate(predicate, row));
    for (const Value& drawn : sample) {
      if (drawn != value) {
        value = drawn;
        passes = IsTrue(Evaluate(predicate, row));
      }
      passed += passes;
    }
  } catch (const Error&) {
    return std::nullopt;
  }
  const bool picks_values = predicate.Calls("=") || predicate.Calls("in");
  if (picks_values && passed < 4) return std::nullopt;
  return std::max(passed, 0.5) / static_cast<double>(sample.size());
}

std::optional<double> Sampled(const ExprPtr& predicate, SampledShares* shares) {
  const Column* column = SampledColumn(*predicate);
  if (!column) return std::nullopt;
  return shares ? shares->Of(predicate, *column) : TryOnSample(*predicate, *column);
}

// Tests of one column go together, as the two ends of a range are not independent.
double OfAll(const Exprs& conjuncts, SampledShares* shares) {
  double product = 1;
  std::map<ColumnId, Exprs> by_column;
  for (const ExprPtr& conjunct : conjuncts) {
    if (const Column* column = SampledColumn(*conjunct)) {
      by_column[column->id].push_back(conjunct);
    } else {
      product *= Selectivity(conjunct, shares);
    }
  }
  for (const auto& entry : by_column) {
    const auto together = Sampled(And(entry.second), shares);
    product *= together ? *together : Selectivity(entry.second.front(), shares);
  }
  return product;
}

}  // namespace

std::optional<double> SampledShares::Of(const ExprPtr& predicate, const Column& column) {
  std::vector<Tried>& tried = tried_[{column.statistics.sample.get(), column.id}];
  for (const Tried& each : tried) {
    if (Equal(*each.predicate, *predicate)) return each.share;
  }
  return tried.emplace_back(Tried{predicate, TryOnSample(*predicate, column)}).share;
}

double DistinctCount(const ExprPtr& expr, double otherwise) {
  const int64_t known = WithoutLosslessCasts(expr)->column.statistics.distinct;
  return std::max(1.0, known > 0 ? static_cast<double>(known) : otherwise);
}

double Selectivity(const ExprPtr& predicate, SampledShares* shares) {
  const Exprs& args = predicate->args;
  const auto share = [&](auto values) {
    return std::min(1.0, static_cast<double>(values) / DistinctCount(args[0], 10));
  };
  if (predicate->is_literal()) return IsTrue(*predicate) ? 1 : 0;
  if (predicate->kind == Expr::Kind::kInBuckets) return share(predicate->buckets.size());
  if (RowsSkippedBy(*predicate) > 0) return 1;
  if (predicate->kind == Expr::Kind::kInSentKeys)
    return share(predicate->column.statistics.distinct);
  if (predicate->Calls("and")) return OfAll(args, shares);
  if (const auto sampled = Sampled(predicate, shares)) return *sampled;
  if (predicate->Calls("=") || predicate->Calls("in")) return share(args.size() - 1);
  if (predicate->Calls("<>")) return 1 - share(1);
  if (predicate->Calls("not")) return 1 - Selectivity(args[0], shares);
  if (!predicate->Calls("or")) {
    const bool of_a_table =
        AnyPart(*predicate, [](const Expr& part) { return part.column.statistics.distinct > 0; });
    return of_a_table || args.empty() ? kOpaque : kOfComputedValue;
  }
  double none = 1;
  for (const ExprPtr& arg : args) none *= 1 - Selectivity(arg, shares);
  return 1 - none;
}

}  // namespace cleave
