// Conditions are evaluated over intervals. To relate two of them, each expression that one tests is
// tried at each constant that it is compared with, in each gap between those, and at NULL.

#include "rewriter/algebra/satisfiable.h"

#include <algorithm>
#include <array>
#include <utility>

#include "grammar/error.h"
#include "rewriter/algebra/comparison.h"
#include "rewriter/schema/layout.h"
#include "rewriter/types/calendar.h"

namespace cleave {
namespace {

constexpr size_t kMostVisitedNodes = 2'000'000;

struct Truths {
  bool may_be_true;
  bool may_be_false;
  bool may_be_null;
};

// Equal floating-point numbers may still differ, and NaN is not ordered alike by all operators.
bool HasPlainOrder(Type type) { return !type.is_floating() && !type.is_complex(); }

std::optional<Value> OnlyValueOf(const Possible& possible) {
  if (!possible.has_values) return Value();
  const bool is_point =
      !possible.has_null && !IsNull(possible.low) && possible.low == possible.high;
  return is_point ? std::optional(possible.low) : std::nullopt;
}

// Whether some value of `a` is less than some value of `b`, or else equal to it.
bool MayPrecede(const Possible& a, const Possible& b, bool or_equal) {
  if (IsNull(a.low) || IsNull(b.high)) return true;
  const auto order = Compare(a.low, b.high);
  return std::is_lt(order) ||
         (std::is_eq(order) && or_equal && !a.excludes_ends && !b.excludes_ends);
}

Truths Compared(const Possible& a, const Possible& b, Accepted accepted) {
  const bool both = a.has_values && b.has_values;
  const bool less = both && MayPrecede(a, b, false);
  const bool greater = both && MayPrecede(b, a, false);
  const bool equal = both && MayPrecede(a, b, true) && MayPrecede(b, a, true);
  return {(less && accepted.less) || (equal && accepted.equal) || (greater && accepted.greater),
          (less && !accepted.less) || (equal && !accepted.equal) || (greater && !accepted.greater),
          a.has_null || b.has_null};
}

Truths Negated(Truths truths) {
  return {truths.may_be_false, truths.may_be_true, truths.may_be_null};
}

Truths Either(Truths a, Truths b) {
  return {
      a.may_be_true || b.may_be_true, a.may_be_false && b.may_be_false,
      (a.may_be_null && (b.may_be_null || b.may_be_false)) || (b.may_be_null && a.may_be_false)};
}

// Whether the call keeps or reverses the order of the date or timestamp that it is given.
bool IsMonotonic(const Expr& call) {
  constexpr std::array kNames = {"to_date", "datediff", "year"};
  return (call.Calls("cast") && call.type.is_datetime()) ||
         std::ranges::any_of(kNames, [&](const char* name) { return call.Calls(name); });
}

// Earlier days have other calendars in older Hives, and all count the years before 1 upwards.
bool IsModern(const Value& time, Type type) {
  if (IsNull(time)) return false;
  const int64_t day = type == kDate ? AsInt(time) : DaysOf(AsWide(time));
  return day >= FromCivil({1600, 1, 1}) && IsInHiveYears(day);
}

bool IsConnective(const Expr& expr) {
  return expr.Calls("and") || expr.Calls("or") || expr.Calls("not");
}

// Whether the call is a test that can be evaluated over intervals.
bool TestsOrder(const Expr& call) {
  return (AcceptedOrders(call) || call.Calls("in") || call.Calls("<=>")) &&
         std::ranges::all_of(call.args, [&](const ExprPtr& arg) {
           return HasPlainOrder(arg->type) &&
                  arg->type.physical() == call.args[0]->type.physical() &&
                  arg->type.scale == call.args[0]->type.scale;
         });
}

class IntervalEvaluator {
 public:
  explicit IntervalEvaluator(const Facts& facts) : facts_(facts) {}

  Truths TruthsOf(const Expr& test) const {
    if (test.Calls("not")) return Negated(TruthsOf(*test.args[0]));
    if (IsConnective(test)) {
      const auto flipped = [&](Truths truths) {
        return test.Calls("and") ? Negated(truths) : truths;
      };
      Truths any{false, true, false};
      for (const ExprPtr& arg : test.args) any = Either(any, flipped(TruthsOf(*arg)));
      return flipped(any);
    }
    if (test.Calls("isnull")) {
      const Possible tested = ValuesOf(*test.args[0]);
      return {tested.has_null, tested.has_values, false};
    }
    if (!TestsOrder(test))
      return Compared(ValuesOf(test), Possible::Only(Bool(true)), {false, true, false});
    const Possible left = ValuesOf(*test.args[0]);
    const Accepted accepted = AcceptedOrders(test).value_or(Accepted{false, true, false});
    Truths any{false, true, false};
    for (const ExprPtr& arg : std::span(test.args).subspan(1))
      any = Either(any, Compared(left, ValuesOf(*arg), accepted));
    if (!test.Calls("<=>")) return any;
    const Possible right = ValuesOf(*test.args[1]);
    return {any.may_be_true || (left.has_null && right.has_null),
            any.may_be_false || (left.has_null && right.has_values) ||
                (left.has_values && right.has_null),
            false};
  }

 private:
  Possible ValuesOf(const Expr& expr) const {
    if (expr.is_literal()) return Possible::Only(expr.value);
    if (auto computed = Computed(expr)) return std::move(*computed);
    for (const auto& [known, possible] : facts_) {
      if (Equal(*known, expr)) return possible;
    }
    return {};
  }

  // For a call whose arguments are known: all exactly, or one as an interval.
  std::optional<Possible> Computed(const Expr& call) const {
    if (!call.function || call.function->is_volatile) return std::nullopt;
    std::vector<Value> lows;
    std::vector<Value> highs;
    int intervals = 0;
    for (const ExprPtr& arg : call.args) {
      const Possible possible = ValuesOf(*arg);
      const std::optional<Value> only = OnlyValueOf(possible);
      if (!only && (++intervals > 1 || !IsMonotonic(call) || !arg->type.is_datetime() ||
                    !IsModern(possible.low, arg->type) || !IsModern(possible.high, arg->type)))
        return std::nullopt;
      lows.push_back(only.value_or(possible.low));
      highs.push_back(only.value_or(possible.high));
    }
    try {
      Value low = Evaluate(*call.function, call.signature(), lows);
      if (intervals == 0) return Possible::Only(low);
      Value high = Evaluate(*call.function, call.signature(), highs);
      if (IsNull(low) || IsNull(high)) return std::nullopt;
      if (std::is_gt(Compare(low, high))) std::swap(low, high);
      return Possible::Between(std::move(low), std::move(high));
    } catch (const Error&) {
      return std::nullopt;
    }
  }

  const Facts& facts_;
};

// An expression of the condition, and the constants that tell its values apart.
struct Variable {
  ExprPtr expr;
  std::vector<Value> constants;
};

void FindVariables(const ExprPtr& expr, std::vector<Variable>& variables) {
  for (const ExprPtr& arg : expr->args) FindVariables(arg, variables);
  if (expr->is_literal() || IsConnective(*expr) || expr->Calls("isnull") || TestsOrder(*expr) ||
      std::ranges::any_of(variables,
                          [&](const Variable& each) { return Equal(*each.expr, *expr); }))
    return;
  variables.push_back({expr});
}

std::vector<Possible> CasesOf(Variable variable, const Exprs& tests) {
  std::vector<Possible> cases{Possible::Only({})};
  if (variable.expr->type == kBoolean)
    return {cases[0], Possible::Only(Bool(false)), Possible::Only(Bool(true))};
  std::vector<Value>& constants = variable.constants;
  const auto is_variable = [&](const ExprPtr& arg) { return Equal(*arg, *variable.expr); };
  for (const ExprPtr& test : tests) {
    Walk(*test, [&](const Expr& part) {
      if (!TestsOrder(part) || std::ranges::none_of(part.args, is_variable)) return;
      for (const ExprPtr& arg : part.args) {
        if (!IsNull(arg->value)) constants.push_back(arg->value);
      }
    });
  }
  std::ranges::sort(constants);
  constants.erase(std::unique(constants.begin(), constants.end()), constants.end());
  Possible gap{.excludes_ends = true, .has_null = false};
  for (const Value& constant : constants) {
    gap.high = constant;
    cases.push_back(gap);
    cases.push_back(Possible::Only(constant));
    gap.low = std::exchange(gap.high, {});
  }
  cases.push_back(gap);
  return cases;
}

class Search {
 public:
  Search(const ExprPtr& filter, const ExprPtr& condition, bool is_false)
      : filter_(filter), condition_(condition), is_false_(is_false) {
    FindVariables(condition, variables_);
    for (const Variable& variable : variables_)
      cases_.push_back(CasesOf(variable, {filter, condition}));
  }

  bool FindsRow() {
    visited_ += filter_->size + condition_->size;
    const IntervalEvaluator evaluator(facts_);
    const Truths truths = evaluator.TruthsOf(*condition_);
    if (!(is_false_ ? truths.may_be_false : truths.may_be_true || truths.may_be_null) ||
        !evaluator.TruthsOf(*filter_).may_be_true)
      return false;
    const size_t next = facts_.size();
    if (next == variables_.size() || visited_ > kMostVisitedNodes) return true;
    return std::ranges::any_of(cases_[next], [&](const Possible& possible) {
      facts_.resize(next);
      facts_.emplace_back(variables_[next].expr, possible);
      return visited_ > kMostVisitedNodes || FindsRow();
    });
  }

 private:
  const ExprPtr& filter_;
  const ExprPtr& condition_;
  const bool is_false_;
  std::vector<Variable> variables_;
  std::vector<std::vector<Possible>> cases_;  // By variable.
  Facts facts_;
  size_t visited_ = 0;
};

}  // namespace

Possible Possible::Only(const Value& value) {
  return {.low = value, .high = value, .has_values = !IsNull(value), .has_null = IsNull(value)};
}

Facts FactsOf(const Table& table, const Segment& segment, const std::map<size_t, Column>& columns) {
  Facts facts;
  auto key = segment.partition.begin();
  for (size_t i = 0; i < table.columns.size(); ++i) {
    const TableColumn& column = table.columns[i];
    const bool is_key =
        segment.layout ? CutsSegments(column, *segment.layout, i) : column.cuts_segments();
    const Value* value = is_key && key != segment.partition.end() ? &*key++ : nullptr;
    if (!columns.contains(i) || !HasPlainOrder(column.type)) continue;
    if (value) {
      facts.emplace_back(Ref(columns.at(i)), Possible::Only(*value));
    } else if (const auto span = segment.spans.find(i); span != segment.spans.end()) {
      facts.emplace_back(Ref(columns.at(i)),
                         Possible::Between(span->second.first, span->second.second));
    }
  }
  return facts;
}

bool MayPass(const ExprPtr& filter, const Facts& facts) {
  return IntervalEvaluator(facts).TruthsOf(*filter).may_be_true;
}

bool MayPass(const ExprPtr& filter, const ExprPtr& condition, bool is_false) {
  return Search(filter, condition, is_false).FindsRow();
}

}  // namespace cleave
