#pragma once

#include "rewriter/algebra/plan.h"

// Questions that several rules ask of a plan.

namespace cleave {

// Visits every part of every expression of the plan.
void WalkExpressions(const Plan& plan, const std::function<void(const Expr&)>& visit);

// A semi or anti join, which gives only its left input's rows.
bool IsTestOnly(JoinKind kind);
// Whether the rows of that input that match nothing are in the result.
bool KeepsUnmatched(JoinKind kind, size_t input);

// Whether the conjunct equates an expression of the left columns with one of the right.
bool IsJoinKey(const Expr& conjunct, const ColumnSet& left, const ColumnSet& right);
bool HasJoinKey(const Exprs& conjuncts, const Plan& left, const Plan& right);
// The columns of a join's left and right input that it equates as they are.
std::vector<std::pair<Column, Column>> ColumnKeys(const Plan& join);

// A filter, or a join that pads nothing, whose condition gives the same each time. Such nodes can
// change places.
bool OnlyMatchesRows(const Plan& plan);

// What the node's inputs must give, for it to give `needed`.
ColumnSet NeededBelow(const Plan& plan, ColumnSet needed);

// The input whose column the node passes on, such that a test of it may be made on either side of
// the node. Nothing if there is none.
std::optional<size_t> InputThatGives(const Plan& plan, const Column& column);

std::map<ColumnId, ExprPtr> DefinitionsIn(const Project& project);
// For each output, the column of one input that it stands for.
std::map<ColumnId, ExprPtr> SourcesIn(const SetOperation& set, size_t input);

// Whether it reads nothing of an outer query, and gives the same rows each time.
bool StandsAlone(const Plan& plan);

// Each once, in order. Those inside another are left out.
std::vector<const Plan*> FetchesOf(const Plan& plan);
// The proxy's nodes that are read in several places, each after those that it reads.
std::vector<const Plan*> SharedNodesOf(const Plan& plan);

bool IsMerge(const Plan& plan);
// The scan of a sub-query that takes each row by itself, or else null.
const FragmentScan* PlainScanOf(const Plan& subquery);
// The fetch whose false positives the node drops, if it is such a filter. Joins may lie between.
const Plan* FetchTestedBy(const Plan& filter);

// Whether the node is a fetch from the private cluster.
bool IsOffloaded(const Plan& plan);

// The table that a Scan or a FragmentScan reads. Null for other nodes.
TablePtr TableReadBy(const Plan& node);
// Whether the rows of a split plan may depend on resident rows, or on copies of them.
bool ReadsResidentRows(const Plan& plan);

// The lists of keys that must be sent before the plan can run.
ColumnSet SentListsOf(const Plan& plan);

}  // namespace cleave
