#include "rewriter/algebra/expr.h"

#include <algorithm>

#include "grammar/error.h"
#include "rewriter/functions/coercion.h"
#include "rewriter/types/allowance.h"
#include "rewriter/types/allowance_scope.h"
#include "rewriter/types/calendar.h"

namespace cleave {
namespace {

// BETWEEN and CASE repeat an operand, so nesting them could double the SQL at each level.
constexpr size_t kMostNodes = 2'000'000;

// A larger constant is left to be computed when the query runs, as SQL text would copy it often.
constexpr size_t kMostFoldedBytes = size_t{1} << 20;
// A site would copy a longer literal for each of many rows at once.
constexpr size_t kMostShippedBytes = 4096;

ExprPtr Make(Expr expr) {
  CheckInterrupt();
  expr.size = expr.depth = 1;
  for (const ExprPtr& arg : expr.args) {
    expr.size += arg->size;
    expr.depth = std::max(expr.depth, 1 + arg->depth);
  }
  if (expr.size > kMostNodes)
    throw Error("An expression is too large to plan. Simplify it.", "54001");
  return std::make_shared<const Expr>(std::move(expr));
}

// An array of constants is no longer than they are apart. And as a call, that of a long VALUES
// would take a vector of DuckDB's for each of its rows.
size_t MostFoldedBytes(const Expr& call) {
  return call.Calls("array") || call.Calls("inline") ? SIZE_MAX : kMostFoldedBytes;
}

// Null if the call fails. It may yet be in a branch that no row takes.
ExprPtr Folded(const Expr& call) {
  Allowance allowance = Allowance::Current();
  allowance.value_bytes = std::min(allowance.value_bytes, MostFoldedBytes(call));
  const AllowanceScope scope(std::move(allowance));
  try {
    Value value = Evaluate(call, {});
    if (const auto* bytes = std::get_if<std::string>(&value)) CheckValueSize(bytes->size());
    return Literal(std::move(value), call.type);
  } catch (const Error&) {
    CheckInterrupt();
    return nullptr;
  }
}

// A site cannot read such a constant.
bool IsFarTime(const Expr& expr) {
  return expr.type.is_datetime() && !IsNull(expr.value) &&
         !IsInHiveYears(expr.type == kDate ? AsInt(expr.value) : DaysOf(AsWide(expr.value)));
}

ExprPtr Connect(std::string_view name, bool neutral, const Exprs& operands) {
  Exprs kept;
  for (const ExprPtr& operand : operands) {
    for (const ExprPtr& part : operand->Calls(name) ? operand->args : Exprs{operand}) {
      if (!part->is_literal() || IsNull(part->value)) {
        kept.push_back(part);
      } else if (IsTrue(*part) != neutral) {
        return part;
      }
    }
  }
  if (kept.empty()) return Truth(neutral);
  return kept.size() == 1 ? kept.front() : Predicate(name, std::move(kept));
}

}  // namespace

Signature Expr::signature() const {
  Signature signature{{}, type};
  for (const ExprPtr& arg : args) signature.parameters.push_back(arg->type);
  return signature;
}

ExprPtr Ref(const Column& column) {
  return Make({.kind = Expr::Kind::kColumn,
               .type = column.type,
               .column = column,
               .declared = column.declared});
}

ExprPtr OuterRef(const Column& column) {
  return Make({.kind = Expr::Kind::kOuter, .type = column.type, .column = column});
}

ExprPtr Literal(Value value, Type type) {
  return Make({.kind = Expr::Kind::kLiteral, .type = type, .value = std::move(value)});
}

ExprPtr Truth(bool truth) { return Literal(Bool(truth), kBoolean); }

ExprPtr Call(const Function& function, Type result, Exprs args) {
  const bool constant =
      std::all_of(args.begin(), args.end(), [](const ExprPtr& arg) { return arg->is_literal(); });
  ExprPtr call = Make(
      {.kind = Expr::Kind::kCall, .type = result, .function = &function, .args = std::move(args)});
  const ExprPtr folded = constant && !function.is_volatile ? Folded(*call) : nullptr;
  return folded ? folded : call;
}

ExprPtr Predicate(std::string_view function, Exprs args) {
  return Call(GetFunction(function), kBoolean, std::move(args));
}

ExprPtr CastTo(const ExprPtr& expr, Type type) {
  if (expr->type == type) return expr;
  return expr->type == kVoid ? Literal({}, type) : Call(GetFunction("cast"), type, {expr});
}

ExprPtr And(const Exprs& operands) { return Connect("and", true, operands); }
ExprPtr Or(const Exprs& operands) { return Connect("or", false, operands); }
ExprPtr Not(const ExprPtr& operand) {
  return operand->Calls("not") ? operand->args[0] : Predicate("not", {operand});
}

ExprPtr InBuckets(const Column& bucket, std::vector<crypto::BucketId> ids) {
  if (ids.empty()) return Truth(false);
  std::sort(ids.begin(), ids.end());  // The order of a list must not show the order of buckets.
  ids.erase(std::unique(ids.begin(), ids.end()), ids.end());
  return Make({.kind = Expr::Kind::kInBuckets,
               .type = kBoolean,
               .args = {Ref(bucket)},
               .buckets = std::move(ids)});
}

ExprPtr InSentKeys(const Column& tested, const Column& list) {
  return Make(
      {.kind = Expr::Kind::kInSentKeys, .type = kBoolean, .column = list, .args = {Ref(tested)}});
}

bool IsTrue(const Expr& expr) { return expr.is_literal() && IsTrue(expr.value); }

bool Equal(const Expr& left, const Expr& right) {
  return left.kind == right.kind && left.type == right.type && left.column.id == right.column.id &&
         left.value.index() == right.value.index() &&
         std::is_eq(Compare(left.value, right.value)) && left.function == right.function &&
         left.buckets == right.buckets &&
         (!left.function || !left.function->is_volatile || &left == &right) &&
         Equal(left.args, right.args);
}

bool Equal(const Exprs& left, const Exprs& right) {
  return std::equal(left.begin(), left.end(), right.begin(), right.end(),
                    [](const ExprPtr& a, const ExprPtr& b) { return Equal(*a, *b); });
}

bool HaveSameValue(const Expr& left, const Expr& right) {
  if (!left.function || left.function != right.function || left.function->is_volatile)
    return Equal(left, right);
  const auto same = [](const ExprPtr& a, const ExprPtr& b) { return HaveSameValue(*a, *b); };
  return left.type == right.type && left.size == right.size &&
         (std::ranges::equal(left.args, right.args, same) ||
          ((left.Calls("+") || left.Calls("*")) && same(left.args[0], right.args[1]) &&
           same(left.args[1], right.args[0])));
}

bool Contains(const Exprs& exprs, const Expr& wanted) {
  return std::any_of(exprs.begin(), exprs.end(),
                     [&](const ExprPtr& each) { return Equal(*each, wanted); });
}

Exprs Conjuncts(const ExprPtr& predicate) {
  if (predicate->Calls("and")) return predicate->args;
  return IsTrue(*predicate) ? Exprs{} : Exprs{predicate};
}

void Walk(const Expr& expr, const std::function<void(const Expr&)>& visit) {
  visit(expr);
  for (const ExprPtr& arg : expr.args) Walk(*arg, visit);
}

ColumnSet ColumnsOf(const Expr& expr) {
  ColumnSet columns;
  Walk(expr, [&](const Expr& part) {
    if (part.is_column()) columns.insert(part.column.id);
  });
  return columns;
}

bool AnyPart(const Expr& expr, const std::function<bool(const Expr&)>& test) {
  return test(expr) || std::any_of(expr.args.begin(), expr.args.end(),
                                   [&](const ExprPtr& arg) { return AnyPart(*arg, test); });
}

bool UsesOnly(const Expr& expr, const ColumnSet& columns) {
  return !AnyPart(expr, [&](const Expr& part) {
    return part.is_column() && !columns.contains(part.column.id);
  });
}

// A fragment holds a complex value as bytes that only Cleave can read.
bool StaysInProxy(const Expr& expr) {
  return AnyPart(expr, [](const Expr& part) {
    const Function* function = part.function;
    if (const auto* bytes = std::get_if<std::string>(&part.value);
        bytes && bytes->size() > kMostShippedBytes)
      return true;
    if (!function)
      return part.kind == Expr::Kind::kOuter || part.type.is_complex() || IsFarTime(part);
    return !function->hive ||
           (function->stays_in_proxy && function->stays_in_proxy(part.signature()));
  });
}

bool IsVolatile(const Expr& expr) {
  return AnyPart(expr,
                 [](const Expr& part) { return part.function && part.function->is_volatile; });
}

bool TestsBuckets(const Expr& expr) {
  return AnyPart(expr, [](const Expr& part) { return part.kind == Expr::Kind::kInBuckets; });
}

ExprPtr Substitute(const ExprPtr& expr, const std::map<ColumnId, ExprPtr>& replacements) {
  return Replace(expr, [&](const Expr& part) {
    const auto found = part.is_column() ? replacements.find(part.column.id) : replacements.end();
    return found == replacements.end() ? nullptr : found->second;
  });
}

ExprPtr Replace(const ExprPtr& expr, const std::function<ExprPtr(const Expr&)>& replacement) {
  if (ExprPtr other = replacement(*expr)) return other;
  if (expr->args.empty()) return expr;
  Expr copy = *expr;
  for (ExprPtr& arg : copy.args) arg = Replace(arg, replacement);
  return Make(std::move(copy));
}

ExprPtr WithoutLosslessCasts(ExprPtr expr) {
  while (expr->Calls("cast") && IsLossless(expr->args[0]->type, expr->type)) expr = expr->args[0];
  return expr;
}

Value Evaluate(const Expr& expr, const std::map<ColumnId, Value>& row) {
  if (expr.is_literal()) return expr.value;
  if (expr.is_column()) return row.at(expr.column.id);
  CheckInterrupt();
  std::vector<Value> values;
  for (const ExprPtr& arg : expr.args) values.push_back(Evaluate(*arg, row));
  if (expr.function) return Evaluate(*expr.function, expr.signature(), values);
  return Bool(std::binary_search(expr.buckets.begin(), expr.buckets.end(), AsInt(values[0])));
}

Vector Evaluate(const Expr& expr, const std::map<ColumnId, const Vector*>& columns, size_t rows) {
  if (expr.is_column()) return *columns.at(expr.column.id);
  Vector results(expr.type);
  if (expr.is_literal()) {
    while (results.size() < rows) results.Append(expr.value);
    return results;
  }
  CheckInterrupt();
  const Signature signature = expr.signature();
  Batch arguments;
  for (const ExprPtr& arg : expr.args) arguments.push_back(Evaluate(*arg, columns, rows));
  if (const auto& all = expr.function->evaluate_all) {
    if (std::optional<Vector> computed = all(signature, arguments)) return std::move(*computed);
  }
  Row values(arguments.size());
  for (size_t row = 0; row < rows; ++row) {
    for (size_t i = 0; i < values.size(); ++i) values[i] = arguments[i].Get(row);
    results.Append(Evaluate(*expr.function, signature, values));
  }
  return results;
}

}  // namespace cleave
