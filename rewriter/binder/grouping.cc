#include "rewriter/binder/grouping.h"

#include <algorithm>
#include <bit>

#include "grammar/error.h"
#include "rewriter/binder/aggregate_calls.h"
#include "rewriter/binder/calls.h"
#include "rewriter/binder/older_hives.h"

namespace cleave {
namespace {

using Kind = ast::Expr::Kind;
using Totals = ast::Select::Totals;

bool IsBoundElsewhere(const ast::Expr& expr) {
  return IsAggregateCall(expr) || expr.over || expr.query;
}

}  // namespace

Grouping::Grouping(const ast::Select& select, const std::vector<const ast::Expr*>& keys,
                   const Scope& input, const Environment& here)
    : here_(here), input_(input) {
  const bool has_sets = select.totals != Totals::kNone;
  for (const ast::Expr* written : keys) {
    const ExprPtr key = BindInput(*written);
    if (PositionOf(*key) < keys_.size()) continue;
    // In a grouping set a key may be NULL where its column is not.
    const Column column = key->is_column() && !has_sets
                              ? key->column
                              : here.NewColumn(key->is_column() ? key->column.name : "key", *key);
    keys_.emplace_back(column, key);
    aggregate_.keys.push_back(column);
    CheckWidth(keys_.size(), written->position);
  }
  if (has_sets && !keys_.empty()) ListSets(select);
}

void Grouping::ListSets(const ast::Select& select) {
  constexpr size_t kMostCubed = 12;
  RequireKnownTotals(select, here_.context);
  const ast::Position at = select.group_by.front().position;
  const size_t count = keys_.size();
  const bool listed = select.totals == Totals::kListed;
  if (count > (select.totals == Totals::kCube ? kMostCubed : 62) ||
      (!listed && count != select.group_by.size()))
    throw Unsupported(at, "grouping sets of so many keys, or of a repeated one");
  const uint64_t none = (uint64_t{1} << count) - 1;
  std::set<uint64_t> sets;
  for (uint64_t set = 0; !listed && set <= none;
       set = select.totals == Totals::kCube ? set + 1 : set * 2 + 1)
    sets.insert(set);
  for (const auto& keys : select.grouping_sets) {
    uint64_t set = none;
    for (const ast::Expr& key : keys) set &= ~BitOf(key);
    sets.insert(set);
  }
  uint64_t always_left_out = none;
  for (const uint64_t set : sets) always_left_out &= set;
  if (always_left_out != 0) throw Unsupported(at, "a GROUP BY key that is in no grouping set");
  aggregate_.sets.assign(sets.begin(), sets.end());
  aggregate_.set_id = here_.NewColumn("grouping__id", kBigInt);
}

size_t Grouping::PositionOf(const Expr& key) const {
  return std::find_if(keys_.begin(), keys_.end(),
                      [&](const auto& known) { return Equal(*known.second, key); }) -
         keys_.begin();
}

uint64_t Grouping::BitOf(const ast::Expr& key) const {
  const size_t position = PositionOf(*BindInput(key));
  if (position == keys_.size())
    throw SemanticError(HiveCode::kGeneric, key.position,
                        "Grouping sets expression is not in GROUP BY key");
  return uint64_t{1} << std::min<size_t>(62, keys_.size() - 1 - position);
}

ExprPtr Grouping::SetId() const {
  return aggregate_.sets.empty() ? Literal(int64_t{0}, kBigInt) : Ref(aggregate_.set_id);
}

// A bit for each argument, set where the row's grouping set leaves it out.
ExprPtr Grouping::BindGroupingCall(const ast::Expr& call) const {
  if (call.args.empty() || call.args.size() > 62) RefuseArguments(call.text, {}, call.position);
  const auto apply = [&](const char* name, const ExprPtr& left, const ExprPtr& right) {
    return ResolveCall(name, {left, right}, {}, call.position, here_.context);
  };
  const auto number = [](int64_t value) { return Literal(value, kInt); };
  ExprPtr bits;
  for (const ast::Expr& key : call.args) {
    const ExprPtr bit =
        apply("&", apply("shiftright", SetId(), number(std::countr_zero(BitOf(key)))), number(1));
    bits = bits ? apply("|", apply("shiftleft", bits, number(1)), bit) : bit;
  }
  return bits;
}

ExprPtr Grouping::Match(const ast::Expr& expr) {
  if (IsAggregateCall(expr))
    return BindAggregate(expr, ExprBinder(here_, input_).BindArguments(expr), here_,
                         std::bind_front(&Grouping::Take, this));
  if (expr.kind == Kind::kCall && expr.text == "grouping") return BindGroupingCall(expr);
  if (expr.kind == Kind::kColumn && expr.text == "grouping__id" && !aggregate_.sets.empty())
    return SetId();
  if (keys_.empty() || AnyPart(expr, IsBoundElsewhere)) return nullptr;
  try {
    const size_t position = PositionOf(*BindInput(expr));
    return position < keys_.size() ? Ref(keys_[position].first) : nullptr;
  } catch (const Error&) {
    return nullptr;  // It may name an alias. If it is wrong, the caller's binding reports that.
  }
}

ExprPtr Grouping::Take(AggregateCall call) {
  if (call.function->use == AggregateFunction::Use::kInOrder && !call.distinct) {
    if (!row_number_) row_number_ = here_.NewColumn("position", kInt);
    call.args.push_back(Ref(*row_number_));
  }
  for (const AggregateCall& known : aggregate_.calls) {
    if (known.SameAs(call)) return Ref(known.output);
  }
  CheckWidth(aggregate_.calls.size(), {});
  return Ref(aggregate_.calls.emplace_back(std::move(call)).output);
}

PlanPtr Grouping::Build(PlanPtr input) const {
  if (row_number_)
    input = MakePlan(
        Window{{{.call = {*row_number_, FindAggregate("row_number")}, .frame = {true, {}, 0}}}},
        {input});
  Project computed = KeepColumns(input->outputs);
  for (const auto& key : keys_) {
    if (key.first.id != key.second->column.id || !key.second->is_column())
      computed.items.push_back(key);
  }
  const bool computes = computed.items.size() > input->outputs.size();
  return MakePlan(aggregate_, {computes ? MakePlan(std::move(computed), {input}) : input});
}

}  // namespace cleave
