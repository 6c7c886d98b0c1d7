#pragma once

#include "rewriter/algebra/expr.h"
#include "rewriter/schema/table.h"

// Whether a row could pass a filter, given what is known of the row. Each answer errs only towards
// true.
namespace cleave {

// The values that an expression may have.
struct Possible {
  static Possible Only(const Value& value);
  // From `low` to `high`, or NULL.
  static Possible Between(Value low, Value high) { return {std::move(low), std::move(high)}; }

  Value low;  // An end that is NULL is open.
  Value high;
  bool excludes_ends = false;
  bool has_values = true;
  bool has_null = true;
};

using Facts = std::vector<std::pair<ExprPtr, Possible>>;

// What the segment's partition values and spans say of a scan's columns, which are by position.
Facts FactsOf(const Table& table, const Segment& segment, const std::map<size_t, Column>& columns);

bool MayPass(const ExprPtr& filter, const Facts& facts);
// For a row for which `condition` is FALSE, or for one for which it is not.
bool MayPass(const ExprPtr& filter, const ExprPtr& condition, bool is_false);

}  // namespace cleave
