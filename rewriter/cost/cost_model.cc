#include "rewriter/cost/cost_model.h"

#include <algorithm>
#include <cmath>

#include "rewriter/algebra/analysis.h"
#include "rewriter/algebra/row_lists.h"
#include "rewriter/cost/row_mode.h"

namespace cleave {
namespace {

constexpr double kMostHashedGroups = 250'000;
constexpr double kMostHeldBytes = 64e6;
constexpr double kMostStreamedBytes = 400e6;  // A Hive with no statistics may hold the wrong side.
constexpr double kTaskRows = 1e6;
constexpr double kDecryptedCell = 30e-9;
constexpr double kPaddedLimb = 1e-9;      // Of one row, when the proxy opens its sum.
constexpr double kLimbsPerHashedRow = 4;  // A site reads and adds as many in that time.

// Of all its outputs, unless only some are `needed`.
double EstimateBytes(Estimator& estimator, const Plan& plan, const ColumnSet* needed = nullptr) {
  double bytes = 0;
  for (const Column& column : plan.outputs) {
    if (!needed || needed->contains(column.id)) bytes += BytesOf(column.type, column.statistics);
  }
  return bytes * estimator.Rows(plan);
}

// The input that a hash join keeps in memory.
size_t HeldInput(Estimator& estimator, const Plan& join) {
  const JoinKind kind = std::get<Join>(join.op).kind;
  if (kind != JoinKind::kInner) return kind == JoinKind::kRight ? 0 : 1;
  return estimator.Rows(*join.inputs[0]) < estimator.Rows(*join.inputs[1]) ? 0 : 1;
}

bool CanHash(Estimator& estimator, const Plan& join) {
  const size_t held = HeldInput(estimator, join);
  return std::get<Join>(join.op).kind != JoinKind::kFull &&
         EstimateBytes(estimator, *join.inputs[held]) <= kMostHeldBytes &&
         EstimateBytes(estimator, *join.inputs[1 - held]) <= kMostStreamedBytes;
}

// `read` is what it needs of its inputs.
double OwnCost(Estimator& estimator, const Plan& plan, const ColumnSet& read,
               const Weights& weights) {
  if (plan.inputs.empty()) return estimator.Rows(plan) * weights.scanned_row;
  if (plan.As<Aggregate>()) {
    return estimator.Rows(*plan.input()) *
           (estimator.Rows(plan) <= kMostHashedGroups ? weights.hashed_row : weights.shuffled_row);
  }
  if (!plan.As<Join>()) return 0;
  const Plan& held = *plan.inputs[HeldInput(estimator, plan)];
  const Plan& streamed = *plan.inputs[1 - HeldInput(estimator, plan)];
  // A site finds out by itself that a small table is small.
  if (!CanHash(estimator, plan) && estimator.LargestScan(held) > kMostHashedGroups)
    return (estimator.Rows(held) + estimator.Rows(streamed)) * weights.shuffled_row;
  return estimator.Rows(held) * weights.shuffled_row +
         estimator.Rows(streamed) * weights.hashed_row +
         EstimateBytes(estimator, held, &read) * weights.held_byte *
             std::ceil(estimator.LargestScan(streamed) / kTaskRows);
}

// What the limbs add to the cost of the sub-query under an OpenSums, and of the proxy.
double CostOfLimbs(Estimator& estimator, const Plan& plan, const Weights& weights) {
  double limbs = 0;
  for (const SealedSum& sum : std::get<OpenSums>(plan.op).sums)
    limbs += static_cast<double>(sum.limbs.size());
  const Plan* words = &plan;
  while (!words->As<Aggregate>() || !DescribesWords(*words->As<Aggregate>()))
    words = words->input().get();
  return estimator.Rows(*words->input()) * limbs *
         (kPaddedLimb + weights.hashed_row / kLimbsPerHashedRow);
}

double WorkAtSite(Estimator& estimator, const Plan& plan, const ColumnSet& needed,
                  const Weights& weights) {
  const ColumnSet read = NeededBelow(plan, needed);
  double cost = OwnCost(estimator, plan, read, weights);
  for (const PlanPtr& input : plan.inputs) cost += WorkAtSite(estimator, *input, read, weights);
  return cost;
}

double CostAtSite(Estimator& estimator, const Plan& subquery, const ColumnSet& needed,
                  const Weights& weights) {
  const bool is_slowed = weights.row_mode > 1 && NeedsRowMode(subquery);
  return weights.query +
         WorkAtSite(estimator, subquery, needed, weights) * (is_slowed ? weights.row_mode : 1);
}

}  // namespace

Weights Weights::OfEmbeddedSite() {
  return {.query = 1e-3,
          .scanned_row = 5e-9,
          .tested_list = 4e-9,
          .hashed_row = 6e-9,
          .shuffled_row = 15e-9,
          .held_byte = 0,
          .row_mode = 1,
          .sent_key = 10e-6,
          .value = 2e-9,
          .byte = 0.4e-9};
}

bool CanHashJoins(const Plan& subquery) {
  Estimator estimator;
  std::set<bool> answers;
  Walk(subquery, [&](const Plan& node) {
    if (node.As<Join>()) answers.insert(CanHash(estimator, node));
  });
  return answers == std::set{true};
}

double RowCost(const Plan& subquery, const ColumnSet& needed, const Weights& weights) {
  double cost = weights.value;
  for (const Column& column : subquery.outputs) {
    if (needed.contains(column.id))
      cost += weights.value + weights.byte * BytesOf(column.type, column.statistics);
  }
  return cost;
}

double Cost(Estimator& estimator, const Plan& plan, ColumnSet needed, const Weights& weights) {
  if (const auto* fetch = plan.As<Fetch>()) {
    double decrypting = 0;
    for (const SealedCell& cell : fetch->cells) {
      const auto is_needed = [&](const DecryptedColumn& each) {
        return needed.contains(each.column.id);
      };
      if (std::none_of(cell.columns.begin(), cell.columns.end(), is_needed)) continue;
      needed.merge({cell.row_id.id, cell.cell.id});
      decrypting += kDecryptedCell;
    }
    return CostAtSite(estimator, *plan.input(), needed, weights) +
           estimator.Rows(plan) * (decrypting + RowCost(*plan.input(), needed, weights));
  }
  needed = NeededBelow(plan, std::move(needed));
  double cost =
      OwnCost(estimator, plan, needed, Weights::OfEmbeddedSite());  // The proxy is one, too.
  if (plan.As<OpenSums>()) cost += CostOfLimbs(estimator, plan, weights);
  for (const PlanPtr& input : plan.inputs) cost += Cost(estimator, *input, needed, weights);
  return cost;
}

double EstimateFetchedBytes(Estimator& estimator, const Plan& plan) {
  double bytes = 0;
  for (const Plan* fetch : FetchesOf(plan)) bytes += EstimateBytes(estimator, *fetch->input());
  return bytes;
}

}  // namespace cleave
