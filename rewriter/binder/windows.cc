#include "rewriter/binder/windows.h"

#include <algorithm>

#include "grammar/error.h"
#include "rewriter/binder/aggregate_calls.h"

namespace cleave {
namespace {

bool HasDistance(const ast::Frame& frame) {
  return !frame.by_rows && (frame.start.value_or(0) != 0 || frame.end.value_or(0) != 0);
}

// Hive leaves out the rows exactly at a frame's start if that follows the row, or at its end if
// that precedes it. DuckDB can copy that only by adding the key's smallest unit, which
// floating-point types lack.
void PrepareDistance(WindowCall& window, ast::Position position) {
  constexpr int kMostScale = 27;  // Leaves room for the distance's digits.
  const ast::Frame& frame = window.frame;
  const Type type = window.order.size() == 1 ? window.order[0].expr->type : kVoid;
  const bool holds_own_row = frame.start.value_or(0) <= 0 && frame.end.value_or(0) >= 0;
  if (type.is_floating() ? !holds_own_row
                         : !(type.is_numeric() || type.is_datetime()) || type.scale > kMostScale)
    throw Unsupported(position, "this RANGE with a distance on this ordering");
  if (type.is_floating()) window.order[0].expr = CastTo(window.order[0].expr, kDouble);
}

// The frame of a row whose key is NULL, if Hive's differs from standard SQL's. Hive treats such
// rows as last, wherever the ordering puts them.
std::optional<ast::Frame> FrameOfNullKey(const WindowCall& window, ast::Position position,
                                         const BindContext& context) {
  const WindowKey& key = window.order[0];
  const auto [by_rows, start, end] = window.frame;
  const bool starts_later = start.value_or(0) > 0;
  if (!context.nulls_last && !key.descending) {
    if (key.nulls_first && !starts_later && end.value_or(0) >= 0) return std::nullopt;
    throw Unsupported(position, "this RANGE where NULLs sort first by default");
  }
  if (starts_later) return ast::Frame{.by_rows = true, .start = 2, .end = 1};  // No rows.
  if (!key.nulls_first || end.value_or(0) == 0) return std::nullopt;
  return ast::Frame{.start = start ? std::optional<int64_t>(0) : std::nullopt};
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

ExprPtr Windows::Add(const ast::Expr& call, const ExprBinder::Override& input, const Scope& scope,
                     const Environment& here) {
  const ast::Window written = Completed(call);
  ExprBinder below(here, scope, nullptr, [&](const ast::Expr& part) {
    if (!part.over && !IsOffsetCall(part)) return input(part);
    ast::Expr nested = part;
    if (!part.over) nested.over = call.over;
    return Beneath(part.position).Add(nested, input, scope, here);
  });
  WindowCall window{.frame = written.frame.value_or(
                        written.order.empty() ? ast::Frame{true} : ast::Frame{false, {}, 0})};
  for (const ast::Expr& key : written.partition) window.partition.push_back(below.Bind(key));
  for (const ast::SortKey& key : written.order)
    window.order.push_back(OrderingOf(key, below.Bind(key.expr), here.context));
  const WindowCall step = window;
  if (call.distinct && (window.frame.start || window.frame.end))
    throw Unsupported(call.position, "DISTINCT over a window that moves");
  std::optional<ast::Frame> of_null;
  if (HasDistance(window.frame)) {
    PrepareDistance(window, call.position);
    of_null = FrameOfNullKey(window, call.position, here.context);
  }

  const Exprs args = below.BindArguments(call);
  const auto bind = [&] {
    return BindAggregate(call, args, here, [&](AggregateCall each) {
      window.call = std::move(each);
      return Take(window, call.position);
    });
  };
  ExprPtr result = bind();
  if (of_null) {
    window.frame = *of_null;
    result = Call(GetFunction("if"), result->type,
                  {Predicate("isnull", {window.order[0].expr}), bind(), result});
  }
  Record(call, result, step);
  return result;
}

Windows& Windows::Beneath(ast::Position position) {
  constexpr int kMostLevels = 4;  // Also stops a named window that refers to itself.
  if (level_ == kMostLevels) throw Unsupported(position, "windows nested so deep");
  if (!beneath_) beneath_ = std::make_unique<Windows>(named_, level_ + 1);
  return *beneath_;
}

ExprPtr Windows::Take(const WindowCall& window, ast::Position position) {
  for (const WindowCall& known : window_.calls) {
    if (known.call.SameAs(window.call) && known.frame == window.frame && SameKeys(known, window))
      return Ref(known.call.output);
  }
  CheckWidth(window_.calls.size(), position);
  return Ref(window_.calls.emplace_back(window).call.output);
}

void Windows::Record(const ast::Expr& call, const ExprPtr& result, WindowCall step) {
  CheckWidth(written_.size(), call.position);
  const auto known = std::find_if(steps_.begin(), steps_.end(),
                                  [&](const WindowCall& each) { return SameKeys(each, step); });
  Written added{call.over.get(), result, 0, static_cast<size_t>(known - steps_.begin())};
  if (known == steps_.end()) steps_.push_back(std::move(step));
  for (const Written& earlier : written_) {
    if (Equal(*earlier.result, *result)) return;
    ++added.number;
  }
  written_.push_back(std::move(added));
}

// Only the last step's results keep their names.
std::string Windows::PlanName(const ast::Expr& call) const {
  const std::string name = call.text == "std" || call.text == "stddev" ? "stddev_pop"
                           : call.text == "variance"                   ? "var_pop"
                                                                       : call.text;
  for (const Written& each : written_) {
    if (each.over == call.over.get() && each.step + 1 == steps_.size())
      return name + "_window_" + std::to_string(each.number);
  }
  return "";
}

PlanPtr Windows::Build(const PlanPtr& input) const {
  if (window_.calls.empty()) return input;
  return MakePlan(window_, {beneath_ ? beneath_->Build(input) : input});
}

}  // namespace cleave
