#include "rewriter/emit/expressions.h"

#include <fmt/format.h>

#include <array>

#include "rewriter/emit/range_frames.h"

namespace cleave {
namespace {

std::vector<std::string> EmitEach(const Exprs& exprs, const Dialect& dialect,
                                  const ColumnSpeller& spell) {
  std::vector<std::string> emitted;
  for (const ExprPtr& expr : exprs) emitted.push_back(EmitExpr(*expr, dialect, spell));
  return emitted;
}

std::string EmitCall(const AggregateCall& call, std::string_view over, const Dialect& dialect,
                     const ColumnSpeller& spell) {
  return dialect.Aggregated(call, EmitEach(call.args, dialect, spell),
                            [&](std::string_view name, std::string_view arguments) {
                              return fmt::format("{}({}{}){}", name,
                                                 call.distinct ? "DISTINCT " : "", arguments, over);
                            });
}

std::string Ordered(const std::string& sql, bool descending, bool nulls_first) {
  return fmt::format("{}{} NULLS {}", sql, descending ? " DESC" : "",
                     nulls_first ? "FIRST" : "LAST");
}

std::string Bound(std::optional<int64_t> offset, std::string_view unbounded) {
  if (!offset) return fmt::format("UNBOUNDED {}", unbounded);
  return offset == 0
             ? "CURRENT ROW"
             : fmt::format("{} {}", std::abs(*offset), offset < 0 ? "PRECEDING" : "FOLLOWING");
}

}  // namespace

std::string EmitExpr(const Expr& expr, const Dialect& dialect, const ColumnSpeller& spell) {
  if (expr.is_column() || expr.kind == Expr::Kind::kOuter) return spell(expr.column);
  if (expr.is_literal()) return dialect.Literal(expr.value, expr.type);
  const std::vector<std::string> args = EmitEach(expr.args, dialect, spell);
  if (expr.function) return dialect.Call(*expr.function, expr.signature(), args);
  if (expr.kind == Expr::Kind::kInSentKeys)
    return fmt::format("({} IN (<sent {}>))", args[0], expr.column.name);
  return fmt::format("({} IN ({}))", args[0], fmt::join(expr.buckets, ", "));
}

std::string EmitAggregate(const AggregateCall& call, const Dialect& dialect,
                          const ColumnSpeller& spell) {
  return EmitCall(call, "", dialect, spell);
}

std::string EmitOver(const WindowCall& window, const Dialect& dialect, const ColumnSpeller& spell) {
  std::string over = " OVER (";
  if (!window.partition.empty())
    over += fmt::format("PARTITION BY {} ",
                        fmt::join(EmitEach(window.partition, dialect, spell), ", "));
  const ast::Frame& frame = window.frame;
  RangeSql range{"", Bound(frame.start, "PRECEDING"), Bound(frame.end, "FOLLOWING")};
  const bool has_distance =
      !frame.by_rows && (frame.start.value_or(0) != 0 || frame.end.value_or(0) != 0);
  std::vector<std::string> keys;
  for (const auto& [expr, descending, nulls_first] : window.order) {
    range.key = EmitExpr(*expr, dialect, spell);
    if (has_distance && !expr->type.is_floating() && dialect.runs_windows())
      range = ExactRange(window, range.key);
    keys.push_back(Ordered(range.key, descending, nulls_first));
  }
  if (!keys.empty()) over += fmt::format("ORDER BY {} ", fmt::join(keys, ", "));
  return over + fmt::format("{} BETWEEN {} AND {})", frame.by_rows ? "ROWS" : "RANGE", range.start,
                            range.end);
}

std::string EmitWindowCall(const WindowCall& window, const Dialect& dialect,
                           const ColumnSpeller& spell) {
  return EmitCall(window.call, EmitOver(window, dialect, spell), dialect, spell);
}

std::string EmitApply(const Apply& apply, const std::string& subquery, const Dialect& dialect,
                      const ColumnSpeller& spell) {
  if (!apply.subject) return fmt::format("{}({})", apply.value ? "" : "EXISTS ", subquery);
  return fmt::format("({} {} ANY ({}))", EmitExpr(*apply.subject, dialect, spell), apply.comparison,
                     subquery);
}

std::string EmitSortKeys(const Sort& sort, const ColumnSpeller& spell) {
  std::vector<std::string> keys;
  for (const SortKey& key : sort.keys)
    keys.push_back(Ordered(spell(key.column), key.descending, key.nulls_first));
  return fmt::format("{}", fmt::join(keys, ", "));
}

std::string EmitGroupingSets(const std::vector<uint64_t>& sets,
                             const std::vector<std::string>& keys) {
  std::vector<std::string> lists;
  for (const uint64_t absent : sets) {
    std::vector<std::string> present;
    for (size_t i = 0; i < keys.size(); ++i) {
      if ((absent >> (keys.size() - 1 - i) & 1) == 0) present.push_back(keys[i]);
    }
    lists.push_back(fmt::format("({})", fmt::join(present, ", ")));
  }
  return fmt::format("GROUPING SETS ({})", fmt::join(lists, ", "));
}

std::string SetKeywords(const SetOperation& set) {
  constexpr std::array kKeywords = {"UNION", "INTERSECT", "EXCEPT"};
  return std::string(kKeywords.at(static_cast<size_t>(set.kind))) + (set.all ? " ALL" : "");
}

}  // namespace cleave
