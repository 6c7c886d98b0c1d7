#pragma once

#include "proxy/catalog/snapshot.h"
#include "rewriter/algebra/plan.h"

// The results of EXPLAIN, in its several forms.
namespace cleave {

// A row for each line.
Answer Explanation(const std::vector<std::string>& lines);
// Why a statement finishes at the private site, less the advice that is for a site which cannot.
std::string WithoutAdvice(const std::string& reason);
// For EXPLAIN FORMATTED: one row of JSON, which has the lines as its "plan".
Answer ExplanationInJson(const std::vector<std::string>& lines);
// For EXPLAIN DEPENDENCY, of a plan that is not yet split. Nothing unless it reads only split
// tables without partitions, as Hive lists the partitions that its own optimizer leaves.
std::optional<Answer> ExplainDependencies(const Plan& plan, const Snapshot& snapshot);

// A line that says how much of a split plan is offloaded, by the planner's estimates.
std::string ExplainOffloading(const Plan& plan);

}  // namespace cleave
