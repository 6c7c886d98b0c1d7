#pragma once

#include <functional>
#include <optional>
#include <set>
#include <span>
#include <string>
#include <vector>

#include "rewriter/types/batch.h"
#include "rewriter/types/value.h"

namespace cleave {

struct Argument {
  Type type;
  const Value* constant = nullptr;
};

// The binder casts each argument to its parameter's type.
struct Signature {
  std::vector<Type> parameters;
  Type result;
};

using Arguments = std::span<const Argument>;
using Values = std::span<const Value>;
using SqlArguments = std::span<const std::string>;
using Resolver = std::function<std::optional<Signature>(Arguments)>;
using Speller = std::function<std::string(const Signature&, SqlArguments)>;

// One of Hive's scalar functions or operators. `evaluate` is its meaning: it folds constants, and
// DuckDB calls it wherever `duckdb` gives no SQL that is known to mean the same.
struct Function {
  std::string name;
  std::string overloads;  // The name that users write, where that is another function's too.
  Resolver resolve;       // Nothing if it does not take such arguments.
  std::function<Value(const Signature&, Values)> evaluate;
  bool takes_nulls = false;  // Otherwise a NULL argument gives NULL, without `evaluate`.
  Speller hive;              // Without it, the function is never sent to a site.
  Speller duckdb;
  // The same as `evaluate`, for many rows. It may decline, by giving nothing.
  std::function<std::optional<Vector>(const Signature&, const Batch&)> evaluate_all;
  // Where a site might answer otherwise than the Hive that the client has in mind. May be empty.
  std::function<bool(const Signature&)> stays_in_proxy;
  bool takes_zone = false;   // The binder adds the session's time zone as a last argument.
  bool is_volatile = false;  // Each call gives another value, so none is folded, moved or repeated.
  bool may_fail = false;     // Some values make it fail, here and in Hive.
  // It reads text and decimals as numbers by ConvertValue's rules, which are not those of CAST.
  bool converts_numbers = false;
  // For an argument in a language of Java's of which only a part is known here, such as a regex.
  size_t pattern_at = 0;
  bool (*knows_pattern)(const std::string&) = nullptr;
};

// Completes a call of one of DuckDB's aggregates with the DISTINCT or OVER that was asked for.
using Aggregator = std::function<std::string(std::string_view name, std::string_view arguments)>;
using AggregateSpeller =
    std::function<std::string(const Signature&, SqlArguments, const Aggregator&)>;

// An aggregate or a window function.
struct AggregateFunction {
  enum class Use : uint8_t {
    kAnywhere,  // Means the same at a site.
    kInProxy,
    kInOrder,  // Follows the order of its input. In GROUP BY, a row number is its last argument.
    kWindowOnly,
  };

  std::string name;
  Resolver resolve;
  Use use = Use::kInProxy;
  AggregateSpeller duckdb;  // By default, DuckDB's of the same name.
  bool gathers = false;     // It holds every value of its first argument.
  AggregateSpeller hive;    // By default, Hive's of the same name.
};

// A function by its own name, which must exist.
const Function& GetFunction(std::string_view name);
// The candidates for a name that a user wrote.
std::vector<const Function*> FindOverloads(std::string_view name);
const AggregateFunction* FindAggregate(std::string_view name);
// A table function gives an array of structs, which are its rows. Null if there is none.
const Function* FindTableFunction(std::string_view name);
// Of every kind of function, as users write them.
std::set<std::string> FunctionNames();

Value Evaluate(const Function& function, const Signature& signature, Values arguments);

}  // namespace cleave
