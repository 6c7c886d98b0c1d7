#include "rewriter/cost/cost_model.h"

#include <algorithm>

#include "rewriter/algebra/analysis.h"
#include "rewriter/catalog/cell_codec.h"
#include "rewriter/cost/cardinality.h"

namespace cleave {
namespace {

constexpr double kMostHashedRows = 250'000;
constexpr double kDecryptedCell = 30e-9;

double OwnCost(const Plan& plan, const Weights& weights) {
  if (plan.inputs.empty()) return EstimateRows(plan) * weights.scanned_row;
  if (!plan.As<Join>() && !plan.As<Aggregate>()) return 0;
  double rows = 0;
  for (const PlanPtr& input : plan.inputs) rows += EstimateRows(*input);
  // A site that has no statistics judges a join's sides by their files.
  const double held = plan.As<Join>()
                          ? std::min(LargestScan(*plan.inputs[0]), LargestScan(*plan.inputs[1]))
                          : EstimateRows(plan);
  return rows * (held <= kMostHashedRows ? weights.hashed_row : weights.shuffled_row);
}

double CostAtSite(const Plan& subquery, const Weights& weights) {
  double cost = weights.query;
  Walk(subquery, [&](const Plan& node) { cost += OwnCost(node, weights); });
  return cost;
}

}  // namespace

Weights Weights::OfEmbeddedSite() {
  return {.query = 1e-3,
          .scanned_row = 5e-9,
          .tested_list = 4e-9,
          .hashed_row = 6e-9,
          .shuffled_row = 15e-9,
          .sent_key = 10e-6,
          .value = 2e-9,
          .byte = 0.4e-9};
}

double BytesOf(Type type, const Statistics& statistics) {
  constexpr double kOfUnknownText = 20;
  const size_t width = CellWidthOf(type);
  if (width > 0) return static_cast<double>(width);
  return 4 + (statistics.bytes > 0 ? statistics.bytes : kOfUnknownText);
}

double RowCost(const Plan& subquery, const ColumnSet& needed, const Weights& weights) {
  double cost = weights.value;
  for (const Column& column : subquery.outputs) {
    if (needed.contains(column.id))
      cost += weights.value + weights.byte * BytesOf(column.type, column.statistics);
  }
  return cost;
}

double Cost(const Plan& plan, ColumnSet needed, const Weights& weights) {
  if (const auto* fetch = plan.As<Fetch>()) {
    double decrypting = 0;
    for (const SealedCell& cell : fetch->cells) {
      const auto is_needed = [&](const DecryptedColumn& each) {
        return needed.contains(each.column.id);
      };
      if (std::none_of(cell.columns.begin(), cell.columns.end(), is_needed)) continue;
      needed.insert({cell.row_id.id, cell.cell.id});
      decrypting += kDecryptedCell;
    }
    return CostAtSite(*plan.input(), weights) +
           EstimateRows(plan) * (decrypting + RowCost(*plan.input(), needed, weights));
  }
  needed = NeededBelow(plan, std::move(needed));
  double cost = OwnCost(plan, Weights::OfEmbeddedSite());  // The proxy is one, too.
  for (const PlanPtr& input : plan.inputs) cost += Cost(*input, needed, weights);
  return cost;
}

double EstimateFetchedBytes(const Plan& plan) {
  double bytes = 0;
  for (const auto& [fetch, uses] : FetchesOf(plan)) {
    for (const Column& column : fetch->input()->outputs)
      bytes += EstimateRows(*fetch) * BytesOf(column.type, column.statistics);
  }
  return bytes;
}

}  // namespace cleave
