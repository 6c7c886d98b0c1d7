#pragma once

#include <functional>
#include <optional>
#include <set>
#include <span>
#include <string>
#include <vector>

#include "rewriter/catalog/type.h"
#include "rewriter/catalog/value.h"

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
  Speller hive;              // By default name(arguments).
  Speller duckdb;
  // Where a site might answer otherwise than the Hive that the client has in mind. May be empty.
  std::function<bool(const Signature&)> stays_in_proxy;
};

struct AggregateFunction {
  std::string name;
  Resolver resolve;
  // Given DuckDB's aggregate of the same name, brings its result to Hive's type.
  std::function<std::string(const std::string&, Type)> from_duckdb;
};

// A function by its own name, which must exist.
const Function& GetFunction(std::string_view name);
// The candidates for a name that a user wrote.
std::vector<const Function*> FindOverloads(std::string_view name);
const AggregateFunction* FindAggregate(std::string_view name);
// Of the scalar functions, as users write them.
std::set<std::string> FunctionNames();

Value Evaluate(const Function& function, const Signature& signature, Values arguments);

}  // namespace cleave
