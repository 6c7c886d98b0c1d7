#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>

#include "crypto/primitives.h"
#include "grammar/text.h"
#include "rewriter/emit/dialect.h"
#include "rewriter/emit/spark_subset.h"
#include "rewriter/functions/builtins.h"
#include "rewriter/types/decimal.h"
#include "rewriter/types/value_text.h"

namespace cleave {
namespace {

// Hive substitutes ${variables} and strips comments before it parses, and tracks quotes loosely
// when it does. So any character that those steps react to is written as a Unicode escape.
std::string Quoted(std::string_view text) {
  std::string quoted = "'";
  for (const char c : text) {
    const bool special = static_cast<unsigned char>(c) < ' ' ||
                         std::string_view("'\"`\\$;").find(c) != std::string_view::npos;
    quoted += special ? fmt::format("\\u{:04x}", static_cast<int>(c)) : std::string(1, c);
  }
  return quoted + "'";
}

std::string Cast(std::string_view sql, Type type) {
  return fmt::format("CAST({} AS {})", sql, UpperAscii(type.ToString()));
}

// Hive's optimizer mishandles the padding of a CHAR that is computed. So in this SQL all text is
// STRING, and a CHAR has no padding, just as in the proxy.
class Hive : public Dialect {
 public:
  std::string Name(std::string_view identifier) const override {
    return "`" + ReplaceAll(identifier, "`", "``") + "`";
  }

  std::string Literal(const Value& value, Type type) const override {
    if (type.is_text()) type = kString;
    if (IsNull(value)) return type == kVoid || type.is_interval() ? "NULL" : Cast("NULL", type);
    std::string text = ToText(value, type);
    switch (type.kind) {
      case TypeKind::kBoolean:
        return UpperAscii(text);
      case TypeKind::kString:
        return Quoted(text);
      case TypeKind::kBinary:
        return fmt::format("unhex('{}')", crypto::ToHex(text));
      case TypeKind::kDate:
        return "DATE " + Quoted(text);
      case TypeKind::kTimestamp:
        return "TIMESTAMP " + Quoted(text);
      case TypeKind::kIntervalYearMonth:
        return fmt::format("INTERVAL '{}' YEAR TO MONTH", text);
      case TypeKind::kIntervalDayTime:
        return fmt::format("INTERVAL '{}' DAY TO SECOND", text);
      case TypeKind::kArray:
      case TypeKind::kMap:
      case TypeKind::kStruct:
        return text;  // Only for EXPLAIN.
      case TypeKind::kDecimal:
        return NarrowestType({AsWide(value), type.scale}) == type ? text + "BD"
                                                                  : Cast(text + "BD", type);
      default:
        break;
    }
    // A minus sign is an operator, so the least integers cannot be written as numbers.
    if (type == kInt && AsInt(value) != INT32_MIN) return text;
    if (type == kBigInt && AsInt(value) != INT64_MIN) return text + "L";
    if (type == kDouble && std::isnormal(AsReal(value))) return text + "D";
    return Cast(Quoted(text), type);
  }

  std::string Call(const Function& function, const Signature& signature,
                   SqlArguments arguments) const override {
    return (function.hive ? function.hive : CallOf(function.name))(signature, arguments);
  }

  std::string Aggregated(const AggregateCall& call, SqlArguments arguments,
                         const Aggregator& complete) const override {
    if (call.function->hive) return call.function->hive(call.signature(), arguments, complete);
    const bool star = arguments.empty() && call.function->name == "count";
    return complete(call.function->name,
                    star ? "*" : fmt::format("{}", fmt::join(arguments, ", ")));
  }

  std::string_view SemiJoin() const override { return "LEFT SEMI JOIN"; }

  // Hive hands a plain list to its metastore as a filter, and a long one overflows the stack there,
  // or passes Glue's 2,048 characters. Under a function, it is tried on each partition's name.
  FragmentSource Fragment(const TableName& fragment, std::string_view alias,
                          const std::vector<std::string>& segments) const override {
    constexpr size_t kMostInFilter = 40;
    std::string key = fmt::format("{}.{}", alias, kSegmentColumn);
    if (segments.size() > kMostInFilter) key = fmt::format("concat({}, '')", key);
    return {QualifiedName(fragment), fmt::format("{} IN ('{}')", key, fmt::join(segments, "', '"))};
  }
};

class OlderHive final : public Hive {
 public:
  explicit OlderHive(std::string_view version) : release_(HiveRelease::Of(version)) {}

  const HiveRelease& release() const { return release_; }
  bool Supports(const Expr& expr) const override { return release_.Agrees(expr); }
  std::string FromStored(const std::string& sql, Type type) const override {
    return release_.has_zoned_timestamps ? sql : Hive::FromStored(sql, type);
  }

 private:
  const HiveRelease& release_;
};

const std::array<OlderHive, 3>& OlderHives() {
  static const std::array kDialects = {OlderHive("2.3"), OlderHive("3.1.3"), OlderHive("3.0")};
  return kDialects;
}

// Spark reads Hive's SQL. The planner sends it only expressions that it answers as Hive does.
class Spark final : public Hive {
 public:
  std::string Call(const Function& function, const Signature& signature,
                   SqlArguments arguments) const override {
    const bool unpads = function.name == "cast" && signature.parameters[0].kind == TypeKind::kChar;
    return unpads ? fmt::format("rtrim({})", arguments[0])
                  : Hive::Call(function, signature, arguments);
  }

  bool Supports(const Expr& expr) const override { return IsSameOnSpark(expr); }

  // Timestamps stay text, since Spark's have no nanoseconds. The text sorts and groups the same.
  std::string FromStored(const std::string& sql, Type) const override { return sql; }
};

}  // namespace

const Dialect& SparkDialect() {
  static const Spark kDialect;
  return kDialect;
}

const Dialect& HiveDialect(const HiveRelease& release) {
  static const Hive kDialect;
  for (const OlderHive& older : OlderHives()) {
    if (&older.release() == &release) return older;
  }
  return kDialect;
}

bool AllDialectsSupport(const Expr& expr) {
  return SparkDialect().Supports(expr) &&
         std::ranges::all_of(OlderHives(),
                             [&](const OlderHive& older) { return older.Supports(expr); });
}

}  // namespace cleave
