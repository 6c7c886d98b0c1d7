// AVG is not here: like Hive's optimizer, the binder writes it as SUM / COUNT.

#include <fmt/core.h>

#include <algorithm>

#include "rewriter/functions/builtins.h"
#include "rewriter/functions/duckdb_sql.h"

namespace cleave {
namespace {

std::optional<Signature> ResolveCount(Arguments arguments) {
  if (arguments.size() > 1) return std::nullopt;
  Signature signature{{}, kBigInt};
  for (const Argument& argument : arguments) signature.parameters.push_back(argument.type);
  return signature;
}

std::optional<Signature> ResolveSum(Arguments arguments) {
  if (arguments.size() != 1) return std::nullopt;
  const Type type = arguments[0].type;
  if (type.is_integer()) return Signature{{type}, kBigInt};
  if (type.is_decimal()) {
    return Signature{{type},
                     Type::Decimal(std::min(type.precision + 10, Type::kMostDigits), type.scale)};
  }
  if (type.is_floating() || type.is_text()) return Signature{{kDouble}, kDouble};
  return std::nullopt;
}

std::string SumFromDuckDb(const std::string& sql, Type result) {
  if (result.is_integer()) return DuckDbWrapped(sql, result);
  return fmt::format("TRY_CAST({} AS {})", sql, DuckDbTypeName(result));
}

std::optional<Signature> ResolveExtreme(Arguments arguments) {
  if (arguments.size() != 1) return std::nullopt;
  return Signature{{arguments[0].type}, arguments[0].type};
}

}  // namespace

std::vector<AggregateFunction> AggregateFunctions() {
  return {
      {"count", ResolveCount},
      {"sum", ResolveSum, SumFromDuckDb},
      {"min", ResolveExtreme},
      {"max", ResolveExtreme},
  };
}

}  // namespace cleave
