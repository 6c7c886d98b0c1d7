#include "rewriter/binder/windows.h"

#include <algorithm>

#include "grammar/error.h"
#include "rewriter/binder/aggregate_calls.h"
#include "rewriter/catalog/calendar.h"

namespace cleave {
namespace {

// Gives a RANGE with a distance a key to which that can be added without overflow.
void PrepareDistance(WindowCall& window, ast::Position position) {
  ast::Frame& frame = window.frame;
  if (frame.by_rows || (frame.start.value_or(0) == 0 && frame.end.value_or(0) == 0)) return;
  const Type type = window.order.size() == 1 ? window.order[0].expr->type : kVoid;
  if (type == kTimestamp) {
    for (auto* bound : {&frame.start, &frame.end}) {
      if (*bound) **bound *= kNanosPerSecond;
    }
    return;
  }
  if (type == kDate) return;
  // Hive drops the fraction of a distance between decimals.
  const bool exact =
      type.is_integer() || (type.is_decimal() && type.precision < 38 && type.scale == 0);
  if (!exact && !type.is_floating())
    throw Unsupported(position, "a RANGE with a distance on this ordering");
  window.order[0].expr =
      CastTo(window.order[0].expr, exact ? Type::Decimal(Type::kMostDigits, type.scale) : kDouble);
}

bool SameKey(const WindowKey& a, const WindowKey& b) {
  return a.descending == b.descending && a.nulls_first == b.nulls_first && Equal(*a.expr, *b.expr);
}

bool SameKeys(const WindowCall& a, const WindowCall& b) {
  return Equal(a.partition, b.partition) &&
         std::equal(a.order.begin(), a.order.end(), b.order.begin(), b.order.end(), SameKey);
}

}  // namespace

WindowKey OrderingOf(const ast::SortKey& key, const ExprPtr& bound, const BindContext& context) {
  if (bound->type.Holds(TypeKind::kMap)) throw Unsupported(key.expr.position, "ordering by a map");
  const bool nulls_first = key.nulls_first.value_or(key.descending == context.nulls_last);
  const bool repacks = bound->type.is_complex() && nulls_first != key.descending;
  return {repacks ? Call(GetFunction("nulls_least"), bound->type, {bound}) : bound, key.descending,
          nulls_first};
}

ast::Window Windows::Completed(const ast::Expr& call) const {
  ast::Window window = *call.over;
  for (size_t steps = 0; !window.base.empty(); ++steps) {
    if (steps == named_.size() || !named_.contains(window.base))
      throw SemanticError(HiveCode::kGeneric, call.position,
                          "Window Spec " + window.base + " is not defined");
    const ast::Window& base = named_.at(window.base);
    if (window.partition.empty()) window.partition = base.partition;
    if (window.order.empty()) window.order = base.order;
    if (!window.frame) window.frame = base.frame;
    window.base = base.base;
  }
  return window;
}

ExprPtr Windows::Add(const ast::Expr& call, ExprBinder& below) {
  const Environment& here = below.environment();
  const ast::Window written = Completed(call);
  WindowCall window{.frame = written.frame.value_or(
                        written.order.empty() ? ast::Frame{true} : ast::Frame{false, {}, 0})};
  for (const ast::Expr& key : written.partition) window.partition.push_back(below.Bind(key));
  for (const ast::SortKey& key : written.order)
    window.order.push_back(OrderingOf(key, below.Bind(key.expr), here.context));
  const WindowCall step = window;
  PrepareDistance(window, call.position);
  if (call.distinct && (window.frame.start || window.frame.end))
    throw Unsupported(call.position, "DISTINCT over a window that moves");

  ExprPtr result = BindAggregate(call, below.BindArguments(call), here, [&](AggregateCall each) {
    for (const WindowCall& known : window_.calls) {
      if (known.call.SameAs(each) && known.frame == window.frame && SameKeys(known, window)) {
        return Ref(known.call.output);
      }
    }
    CheckWidth(window_.calls.size(), call.position);
    window.call = std::move(each);
    return Ref(window_.calls.emplace_back(window).call.output);
  });
  Record(call, result, step);
  return result;
}

void Windows::Record(const ast::Expr& call, const ExprPtr& result, WindowCall step) {
  CheckWidth(written_.size(), call.position);
  const auto known = std::find_if(steps_.begin(), steps_.end(),
                                  [&](const WindowCall& each) { return SameKeys(each, step); });
  Written added{&call, result, 0, static_cast<size_t>(known - steps_.begin())};
  if (known == steps_.end()) steps_.push_back(std::move(step));
  for (const Written& earlier : written_) {
    if (Equal(*earlier.result, *result)) return;
    ++added.number;
  }
  written_.push_back(std::move(added));
}

// Only the last step's results keep their names.
std::string Windows::PlanName(const ast::Expr& call) const {
  for (const Written& each : written_) {
    if (each.call == &call && each.step + 1 == steps_.size())
      return call.text + "_window_" + std::to_string(each.number);
  }
  return "";
}

PlanPtr Windows::Build(const PlanPtr& input) const {
  return window_.calls.empty() ? input : MakePlan(window_, {input});
}

}  // namespace cleave
