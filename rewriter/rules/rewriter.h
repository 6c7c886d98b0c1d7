#pragma once

#include <set>
#include <string>
#include <vector>

#include "rewriter/algebra/offload.h"
#include "rewriter/algebra/query.h"
#include "rewriter/cost/cost_model.h"
#include "rewriter/egress/checked_plan.h"

namespace cleave {

enum class BucketJoin : uint8_t { kAuto, kAlways, kNever };

struct RewriteOptions {
  BucketJoin bucket_join = BucketJoin::kAuto;
  std::set<std::string> rules_off;
  // Whether the public site may be sent its own row ids and values, as chosen by sensitive data.
  bool reveal_matches = false;
  LeastRows least_rows = DefaultLeastRows;
  // These are asked only of the sources that a plan uses.
  // `supports` is Dialect::Supports of the source's site.
  std::function<bool(Source, const Expr&)> supports = [](Source, const Expr&) { return true; };
  std::function<Weights(Source)> weights = [](Source) { return Weights(); };
  std::function<bool(Source)> reads_in_order = [](Source) { return false; };  // As Site's.
  // Whether a rule applies wherever it is valid, whatever it costs. Small tables then exercise it.
  bool force_rules = false;
  SampledShares* shares = nullptr;  // For one who plans a query many times.
  // Whether sub-queries also return what the engine needs to check their rows.
  bool checks_rows = false;
  Offload offload = Offload::kNever;
  double least_offloaded_bytes = kLeastOffloadedBytes;  // For kAuto.
  // For a load: the cluster gets all of the plan, whatever its size, or else none of it.
  bool offloads_whole = false;
};

struct SplitPlan {
  CheckedPlan plan;             // Every scan is under a Fetch. The outputs are the query's.
  std::set<std::string> fired;  // The rules that changed it.
};

// The rules that may be switched off without changing any answer.
std::vector<std::string> OptionalRules();

// Divides a bound query between the sites and the proxy.
SplitPlan Rewrite(const Query& query, const RewriteOptions& options);

}  // namespace cleave
