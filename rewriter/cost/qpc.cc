#include "rewriter/cost/qpc.h"

#include <cmath>

#include "rewriter/algebra/analysis.h"
#include "rewriter/cost/cost_model.h"

namespace cleave {
namespace {

constexpr double kHashedRowBytes = 12;   // A key and a pointer.
constexpr double kDecodingBytes = 1;     // A value that takes no room is still work.
constexpr double kListedBytes = 10'000;  // An item of an IN list takes as long to compile.

double ListedItems(const Expr& predicate) {
  double items = 0;
  Walk(predicate, [&](const Expr& part) {
    items += static_cast<double>(part.buckets.size());
    if (part.kind == Expr::Kind::kInSentKeys)
      items += static_cast<double>(part.column.statistics.distinct);
  });
  return items;
}

double ScannedBytes(const FragmentScan& scan, const StoredBytes& stored_bytes) {
  double bytes = 0;
  for (const auto& [stored, column] : scan.columns) {
    switch (stored.role) {
      case FragmentColumn::Role::kRowId:
        bytes += kStoredRowIdBytes;
        break;
      case FragmentColumn::Role::kClear:
        bytes += stored_bytes(*scan.table, stored.position);
        break;
      case FragmentColumn::Role::kCell:
      case FragmentColumn::Role::kSum:
        bytes += BytesOf(column.type, column.statistics);
        break;
      case FragmentColumn::Role::kBucket:
        bytes +=
            std::log2(std::max<double>(1, static_cast<double>(column.statistics.distinct))) / 8;
        break;
    }
  }
  return bytes;
}

// Down to the fetches, if it has any.
double Worked(Estimator& estimator, const Plan& plan) {
  if (plan.As<Fetch>()) return 0;
  if (const auto* scan = plan.As<FragmentScan>())
    return estimator.Rows(plan) * kDecodingBytes * static_cast<double>(scan->columns.size());
  const auto* aggregate = plan.As<Aggregate>();
  const bool holds_rows = (plan.As<Join>() && !IsMerge(plan)) ||
                          (aggregate && !aggregate->keys.empty()) || plan.As<Sort>() ||
                          plan.As<Window>() || plan.As<Apply>();
  const auto* filter = plan.As<Filter>();
  double bytes = filter ? ListedItems(*filter->predicate) * kListedBytes : 0;
  for (const PlanPtr& input : plan.inputs)
    bytes +=
        Worked(estimator, *input) + (holds_rows ? estimator.Rows(*input) * kHashedRowBytes : 0);
  return bytes;
}

}  // namespace

Volumes VolumesOf(Estimator& estimator, const Plan& split, const StoredBytes& stored_bytes) {
  Volumes volumes;
  for (const Plan* fetch : FetchesOf(split)) {
    SiteVolumes& site = fetch->As<Fetch>()->source == Source::kPublic ? volumes.away : volumes.home;
    site.queries += 1;
    site.worked += Worked(estimator, *fetch->input());
    Walk(*fetch->input(), [&](const Plan& node) {
      if (const auto* scan = node.As<FragmentScan>())
        site.scanned += estimator.Rows(node) * ScannedBytes(*scan, stored_bytes);
    });
    site.returned += EstimateFetchedBytes(estimator, *fetch);
  }
  volumes.combined = volumes.home.returned + volumes.away.returned + Worked(estimator, split);
  return volumes;
}

}  // namespace cleave
